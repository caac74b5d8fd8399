import { and, arrayContains, arrayOverlaps, eq, not, sql } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import type { ApprovalStatus } from '../../db/enums.js';
import { approvalComments, approvals } from '../../db/tables/approvals.js';
import type { Actor } from '../access/caller.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import { audienceOf, audiencesOf, notifyAbout } from '../notifications/notifications.js';
import type { Work } from '../work.js';
import { addresseeOf, answerersOf, isAmong, openSeats, type PlacedSeat, unansweredSeats } from './seats.js';

export const approvalEntity = defineEntity({
  name: 'Approval',
  table: approvals,
  permission: 'approvals.read',
  audited: [
    'status',
    'mode',
    'quorum',
    'seats',
    'deputies',
    'awaiting',
    'excluded',
    'dueAt',
    'escalationLevel',
    'executionId',
    'closedAt',
    // These describe one answer or delegation.
    'seat',
    'approved',
    'assigneeId',
  ],
});

export type Approval = RowOf<typeof approvalEntity>;

export const approvalCommentEntity = defineEntity({
  name: 'ApprovalComment',
  table: approvalComments,
  permission: 'approvals.read',
  audited: ['approvalId', 'authorId'],
});

export const commentsOfApproval: Relation<RowOf<typeof approvalCommentEntity>> = {
  entity: approvalCommentEntity,
  column: approvalComments.approvalId,
  oldestFirst: true,
};

export const approvalsOfExecution: Relation<Approval> = { entity: approvalEntity, column: approvals.executionId };

export const isPending = eq(approvals.status, 'PENDING');

/** `isAmong`, in SQL. The status is there for its index. */
const awaits = (actor: Actor) =>
  actor.kind === 'HUMAN'
    ? and(
        isPending,
        arrayOverlaps(approvals.awaiting, audiencesOf(actor)),
        not(arrayContains(approvals.excluded, [actor.principalId])),
      )
    : sql`false`;

export type ApprovalFilter = Optional<{
  status: ApprovalStatus[];
  mine: boolean;
  executionId: string;
  patient: string;
}>;

export const approvalListing: Listing<Approval, ApprovalFilter> = {
  entity: approvalEntity,
  where: (filter, actor) =>
    and(
      oneOfIfGiven(approvals.status, filter.status),
      equalsIfGiven(approvals.executionId, filter.executionId),
      equalsIfGiven(approvals.patient, filter.patient),
      filter.mine ? awaits(actor) : undefined,
    ),
};

export const approvalChannel: Channel<'approval', Approval, ApprovalFilter> = {
  topic: 'approval',
  entity: approvalEntity,
  matches: (change, filter, actor) =>
    allows(filter.status, change.status) &&
    allowsId(filter.executionId, change.executionId) &&
    allows(filter.patient, change.patient) &&
    (!filter.mine || change.answerers.some((answerers) => isAmong(answerers, actor))),
};

/** The changes, with the columns that follow from them. Every change to an approval goes through here. */
export function withAnswerers(approval: Approval, changes: Partial<Approval>): Partial<Approval> {
  return { ...changes, ...answerersOf({ ...approval, ...changes }) };
}

export function announceApproval(work: Work, approval: Approval, before?: Approval): void {
  const { id, status, executionId, patient } = approval;
  const answerers = (before ? [approval, before] : [approval]).map(({ awaiting, excluded }) => ({
    awaiting,
    excluded,
  }));
  work.announce({ topic: 'approval', id, status, answerers, executionId, patient });
}

/** Tells those whose seat has opened, or has come to them, since `before`. A role hears once for all its seats. */
export function callToSeats(work: Work, approval: Approval, before?: Approval): void {
  const keyOf = ({ index, principalId }: PlacedSeat) => `${index} ${principalId}`;
  const called = new Set(before && openSeats(before).map(keyOf));
  const addressees = openSeats(approval)
    .filter((seat) => !called.has(keyOf(seat)))
    .map(addresseeOf);
  for (const addressee of new Map(addressees.map((each) => [audienceOf(each), each])).values()) {
    notifyAbout(work, approval, addressee, 'Approval needed', `Approval ${approval.id} awaits your answer.`);
  }
}

/** Whether a pending approval has a seat that waits for a member of this role. */
export async function isRoleAwaited({ orm }: Work, key: string): Promise<boolean> {
  const candidates = await orm
    .select({ seats: approvals.seats, decisions: approvals.decisions })
    .from(approvals)
    .where(and(isPending, sql`${approvals.seats}::jsonb @> ${JSON.stringify([{ role: key, principalId: null }])}`));
  return candidates.flatMap(unansweredSeats).some(({ role, principalId }) => role === key && principalId === null);
}
