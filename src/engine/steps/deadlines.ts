import { z } from 'zod';

import { taskPriorities } from '../../db/enums.js';
import { addDuration, duration, nominalMs } from '../durations.js';
import type { Escalation } from '../protocol.js';
import { template } from '../templates.js';
import { resolvePrincipal, resolveRole } from './addressing.js';
import type { Measure, Name, Run } from './step-type.js';
import { toEnum, word } from './word.js';

/** `due` and `escalate`, which tasks and approvals share. */

export const MAX_ESCALATION_LEVELS = 10;

const level = z.strictObject({
  after: duration.optional().describe('How long after the due time; at once by default.'),
  role: template.optional().describe('The key of the role to escalate to.'),
  to: template.optional().describe('The ID, subject or e-mail address of the member to escalate to.'),
  reassign: z
    .boolean()
    .default(true)
    .describe('Whether they are given the task, or may fill open seats of the approval; if not, they are only told.'),
  priority: word(taskPriorities).optional().describe("What to raise a task's priority to."),
});

export const deadlineFields = {
  due: duration.optional().describe('How long after opening it is due.'),
  escalate: z
    .union([level, z.array(level).max(MAX_ESCALATION_LEVELS)])
    .transform((levels) => [levels].flat())
    .optional()
    .describe('What happens while it is overdue, as one level or several. By default, admins are told.'),
};

type Fields = z.output<z.ZodObject<typeof deadlineFields>>;

export function deadlineMistakes({ due, escalate = [] }: Fields) {
  if (escalate.length > 0 && due === undefined) {
    return [{ field: 'escalate', message: 'Escalation counts from the due time.', suggestion: 'Add "due".' }];
  }
  return escalate.some(({ role, to }) => (role === undefined) === (to === undefined))
    ? [{ field: 'escalate', message: 'Each level needs either "role" or "to".', suggestion: 'Give exactly one.' }]
    : [];
}

export function escalationNames({ escalate = [] }: Fields): Name[] {
  return escalate.map(({ role }, index) => ({ kind: 'role', path: ['escalate', index, 'role'], value: role }));
}

export function resolveDeadline(
  { due, escalate }: Fields,
  run: Run,
): { dueAt: number | null; escalations: Escalation[] | null } {
  if (due === undefined) return { dueAt: null, escalations: null };
  const dueAt = addDuration(run.now, due);
  const escalations = escalate?.map(({ after, role, to, reassign, priority }) => ({
    at: after === undefined ? dueAt : addDuration(dueAt, after),
    role: resolveRole(role, run),
    to: resolvePrincipal(to, run),
    reassign,
    priority: priority === undefined ? null : toEnum(priority),
  }));
  return { dueAt, escalations: escalations?.sort((a, b) => a.at - b.at) ?? null };
}

/** How long a step that waits for an answer is prepared to wait. */
export function patience({ timeout, due }: { timeout?: string; due?: string }, { dueTimes }: Measure): number {
  const limit = timeout ?? (dueTimes ? due : undefined);
  return limit === undefined ? 0 : nominalMs(limit);
}

export const isoOf = (time: number | null) => (time === null ? null : new Date(time).toISOString());
