import { and, type SQL } from 'drizzle-orm';

import { approvals } from '../../db/tables/approvals.js';
import type { CommandOf } from '../../engine/protocol.js';
import type { SystemWork } from '../catalog.js';
import { awaitNextLevel, defineEscalation } from '../escalation/escalation.js';
import { replyTo } from '../executions/signals.js';
import { audienceOf } from '../notifications/notifications.js';
import { announceApproval, type Approval, approvalEntity, callToSeats, isPending, withAnswerers } from './approvals.js';
import { peopleAmong, principalsNamedBy } from './people.js';
import { answerersOf } from './seats.js';

type Request = CommandOf<'requestApproval'>;

async function whyImpossible(work: SystemWork, { seats }: Request, requesters: string[]): Promise<string | undefined> {
  const named = seats.flatMap(({ principalId }) => principalId ?? []);
  if (named.length === 0) return undefined;
  const requester = named.find((id) => requesters.includes(id));
  if (requester) return `The approver ${requester} is a requester, and a requester cannot answer.`;
  const people = await peopleAmong(work, named);
  const other = named.find((id) => !people.includes(id));
  return other && `The approver ${other} is not a person, and only people can answer.`;
}

export async function openApproval(
  work: SystemWork,
  command: Request,
  inherited: Pick<Approval, 'executionId' | 'patient' | 'sensitivity' | 'siteId' | 'requesters'>,
): Promise<void> {
  const { approvalId: id, runId, title, description, mode, quorum, escalations } = command;
  const { executionId } = inherited;
  const references = [inherited.requesters, command.requester ?? []].flat();
  // The references are kept beside the IDs, as one may name a person who becomes a member later.
  const requesters = [...new Set([...references, ...(await principalsNamedBy(work, references))])];
  const message = await whyImpossible(work, command, requesters);
  if (message) {
    const error = { code: 'approval_impossible', message, transient: false };
    return replyTo(work, executionId, runId, { ok: false, error });
  }

  const seats = command.seats.map((seat) => ({ ...seat, delegatedFromId: null }));
  const dueAt = command.dueAt === null ? null : new Date(command.dueAt);
  const summary = { status: 'PENDING' as const, title, mode, quorum, seats, dueAt, executionId };
  const seating = { ...summary, decisions: [], requesters, deputies: [] };
  const approval: Approval = {
    ...work.newRecord(),
    ...inherited,
    ...seating,
    ...answerersOf(seating),
    id,
    description,
    escalations,
    escalationLevel: 0,
    stepRunId: runId,
    closedAt: null,
  };
  work.insert(approvals, approval);
  work.audit(work.system, 'requestApproval', { entity: approvalEntity, id, before: null, after: summary });
  announceApproval(work, approval);
  callToSeats(work, approval);
  awaitNextLevel(work, 'escalateApproval', approval);
}

/** Cancels those that are still pending. Their execution is not signalled, as it is the one asking. */
export async function cancelApprovals(work: SystemWork, which: SQL | undefined): Promise<void> {
  const pending = await work.orm.select().from(approvals).where(and(which, isPending)).for('no key update');
  const ending = { status: 'CANCELLED' as const, closedAt: work.now };
  for (const before of pending) {
    const { id } = before;
    const changes = withAnswerers(before, ending);
    work.update(approvals, { ...changes, id });
    work.audit(work.system, 'cancelApproval', { entity: approvalEntity, id, before, after: ending });
    announceApproval(work, { ...before, ...changes }, before);
  }
}

export const escalateApproval = defineEscalation({
  kind: 'escalateApproval',
  entity: approvalEntity,
  isOpen: isPending,
  changesOf: (approval, level) =>
    level.reassign ? withAnswerers(approval, { deputies: [...approval.deputies, audienceOf(level)] }) : {},
  announce: announceApproval,
});
