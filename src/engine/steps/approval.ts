import { z } from 'zod';

import { approvalModes } from '../../db/enums.js';
import { isObject, type Json } from '../../lib/json.js';
import type { Stashed } from '../state.js';
import { template } from '../templates.js';
import { renderOptional, renderTitle, resolvePrincipal, resolveRole } from './addressing.js';
import {
  deadlineFields,
  deadlineMistakes,
  deadlineNames,
  deadlineOutbound,
  isoOf,
  patience,
  resolveDeadline,
} from './deadlines.js';
import { awaitReply, defineStep, done, StepError } from './step-type.js';
import { toEnum, word } from './word.js';

const approver = z.strictObject({
  role: template.optional().describe('The key of a role, any of whose members may answer.'),
  member: template.optional().describe('The ID, subject or e-mail address of one person.'),
  count: z.int().min(1).max(20).default(1).describe('How many different members of the role answer.'),
});

const roleKey = template
  .transform((role): z.output<typeof approver> => ({ role, count: 1 }))
  .describe('The key of a role, one of whose members answers.');

const seatCount = (approvers: { count: number }[]) => approvers.reduce((sum, { count }) => sum + count, 0);

export const approvalStep = defineStep({
  type: 'approval',
  description:
    'Asks people to approve. Its output is `{ approved, decisions }`. Without `onRejected`, a rejection fails it.',
  fields: (block) => ({
    title: template.optional().describe("What is to be approved; by default the step's name."),
    description: template.optional().describe('What the approvers need to know.'),
    approvers: z
      .array(z.union([roleKey, approver]))
      .min(1)
      .max(20)
      .describe('Who answers. Nobody answers twice, and the requester never does.'),
    mode: word(approvalModes).default('all').describe('How the answers add up.'),
    quorum: z.int().min(1).optional().describe('In the mode quorum, how many approvals it takes.'),
    requester: template.optional().describe('Someone who may not answer, besides whoever started the execution.'),
    ...deadlineFields,
    onRejected: block.optional().describe('Steps to run after a rejection, before the workflow goes on.'),
  }),
  check(step) {
    const mistake = (field: string, message: string, suggestion: string) => [{ field, message, suggestion }];
    if (
      step.approvers.some(
        ({ role, member, count }) => (role === undefined) === (member === undefined) || (member && count > 1),
      )
    ) {
      return mistake(
        'approvers',
        'Each approver is a "role", with or without "count", or one "member".',
        'Give exactly one.',
      );
    }
    if ((step.mode === 'quorum') !== (step.quorum !== undefined)) {
      return mistake('quorum', '"quorum" and the mode quorum go together.', 'Give both, or neither.');
    }
    if ((step.quorum ?? 0) > seatCount(step.approvers)) {
      return mistake(
        'quorum',
        'The quorum is more than the number of approvers.',
        'Add approvers, or give a role a "count".',
      );
    }
    if (step.escalate?.some(({ priority }) => priority !== undefined)) {
      return mistake('escalate', 'An approval has no priority to raise.', 'Remove "priority".');
    }
    return deadlineMistakes(step);
  },
  blocks: (step) => [{ path: ['onRejected'], steps: step.onRejected ?? [] }],
  names: (step) => [
    ...step.approvers.map(({ role }, index) => ({
      kind: 'role' as const,
      path: ['approvers', index, 'role'],
      value: role,
    })),
    ...deadlineNames(step),
  ],
  outbound: (step) => deadlineOutbound(step),
  waits: (step, measure) => patience(step, measure) + measure.of(step.onRejected),
  start(step, run) {
    const seats = step.approvers.flatMap(({ role, member, count }) => {
      const seat = { role: resolveRole(role, run), principalId: resolvePrincipal(member, run) };
      return Array.from({ length: count }, () => seat);
    });
    const named = seats.flatMap(({ principalId }) => principalId ?? []);
    if (new Set(named).size < named.length)
      throw new StepError('invalid_input', 'The same person is named as an approver twice.');
    const request = {
      title: renderTitle(step, run),
      description: renderOptional(step.description, run),
      mode: toEnum(step.mode),
      seats,
      quorum: step.quorum ?? (step.mode === 'any' ? 1 : seats.length),
      requester: renderOptional(step.requester, run) || null,
    };
    const deadline = resolveDeadline(step, run);
    const memory: { approvalId: string; rejection?: Stashed<Json> } = { approvalId: run.newId() };
    run.recordInput({ ...request, dueAt: isoOf(deadline.dueAt) });
    run.issue({ type: 'requestApproval', approvalId: memory.approvalId, runId: run.id, ...request, ...deadline });
    return { memory };
  },
  resume(step, memory, run) {
    if (!memory.rejection) {
      const answer = awaitReply(run);
      if (!answer || (isObject(answer.output) && answer.output.approved)) return answer;
      if (!step.onRejected) throw new StepError('approval_rejected', 'The approval was rejected.');
      memory.rejection = run.pages.stash(answer.output);
      run.preview(answer.output);
    }
    return run.advance('onRejected', step.onRejected ?? []) && done(run.pages.recall(memory.rejection));
  },
  abandon: ({ approvalId }, run) => run.issue({ type: 'cancelApproval', approvalId }),
});
