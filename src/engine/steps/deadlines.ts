import { z } from 'zod';

import { taskPriorities } from '../../db/enums.js';
import { anyDuration } from '../durations.js';
import type { Escalation, Messages } from '../protocol.js';
import { template } from '../templates.js';
import { resolvePrincipal, resolveRole } from './addressing.js';
import { messageNames, messageOutbound, notification, resolveMessage } from './messages.js';
import type { Measure, Name, Outbound, Run, Step } from './step-type.js';
import { toEnum, word } from './word.js';

/** `notification`, `due` and `escalate`, which tasks and approvals share. */

export const MAX_ESCALATION_LEVELS = 10;

const level = z.strictObject({
  after: anyDuration.optional().describe('How long after the due time; at once by default.'),
  role: template.optional().describe('The key of the role to escalate to.'),
  to: template.optional().describe('The ID, subject or e-mail address of the member to escalate to.'),
  reassign: z
    .boolean()
    .default(true)
    .describe('Whether they are given the task, or may fill open seats of the approval; if not, they are only told.'),
  priority: word(taskPriorities).optional().describe("What to raise a task's priority to."),
  notification: notification.optional().describe('What they are told, and by which channels.'),
});

export const deadlineFields = {
  notification: notification.optional().describe('What those whose work it is are told, and by which channels.'),
  due: anyDuration.optional().describe('How long after opening it is due.'),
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

const notificationsOf = ({ notification, escalate = [] }: Fields) => [
  { given: notification, at: ['notification'] },
  ...escalate.map((each, index) => ({ given: each.notification, at: ['escalate', index, 'notification'] })),
];

export function deadlineNames(step: Fields): Name[] {
  return [
    ...(step.escalate ?? []).map(({ role }, index): Name => ({
      kind: 'role',
      path: ['escalate', index, 'role'],
      value: role,
    })),
    ...notificationsOf(step).flatMap(({ given, at }) => messageNames(given, at)),
  ];
}

export function deadlineOutbound(step: Fields): Outbound[] {
  return notificationsOf(step).flatMap(({ given, at }) => messageOutbound(given, at));
}

export function resolveDeadline(
  step: Step & Fields,
  run: Run,
): { dueAt: number | null; escalations: Escalation[] | null; messages: Messages | null } {
  const messageOf = (given: Fields['notification']) => (given ? resolveMessage(given, step, run) : null);
  const opening = messageOf(step.notification);
  if (step.due === undefined) return { dueAt: null, escalations: null, messages: opening && { opening, overdue: [] } };
  const dueAt = run.calendar.add(run.now, step.due);
  const levels = step.escalate
    ?.map(({ after, role, to, reassign, priority, notification }) => ({
      escalation: {
        at: after === undefined ? dueAt : run.calendar.add(dueAt, after),
        role: resolveRole(role, run),
        to: resolvePrincipal(to, run),
        reassign,
        priority: priority === undefined ? null : toEnum(priority),
      },
      message: messageOf(notification),
    }))
    .sort((a, b) => a.escalation.at - b.escalation.at);
  const overdue = levels?.map(({ message }) => message) ?? [];
  return {
    dueAt,
    escalations: levels?.map(({ escalation }) => escalation) ?? null,
    messages: opening || overdue.some(Boolean) ? { opening, overdue } : null,
  };
}

/** How long a step that waits for an answer is prepared to wait. */
export function patience({ timeout, due }: { timeout?: string; due?: string }, measure: Measure): number {
  const limit = timeout ?? (measure.dueTimes ? due : undefined);
  return limit === undefined ? 0 : measure.length(limit);
}

export const isoOf = (time: number | null) => (time === null ? null : new Date(time).toISOString());
