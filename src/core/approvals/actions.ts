import { z } from 'zod';

import { approvals } from '../../db/tables/approvals.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { authorize, holds } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { replyTo } from '../executions/signals.js';
import { line, prose, recordId } from '../input.js';
import {
  announceApproval,
  type Approval,
  approvalCommentEntity,
  approvalEntity,
  callToSeats,
  withAnswerers,
} from './approvals.js';
import { isMemberWhoMayAnswer, principalsNamedBy } from './people.js';
import { type PlacedSeat, seatFor, unansweredSeats } from './seats.js';
import { tally } from './tally.js';

/** Short enough that the comments of the largest approval fit in its step's output. */
const COMMENT_LENGTH = 1500;

const forbidden = (message: string) => new AppError('forbidden', message);

/** The row is locked from here to the commit, so those who race are judged one after another. */
async function findPending(act: Act, id: string): Promise<Approval> {
  const approval = await act.find(approvalEntity, id);
  if (approval.status !== 'PENDING') throw new AppError('conflict', `The approval is already ${approval.status}.`);
  return approval;
}

const hasAnswered = ({ decisions }: Approval, id: string) => decisions.some(({ principalId }) => principalId === id);

const seatNamedFor = (approval: Approval, id: string) =>
  unansweredSeats(approval).find(({ principalId }) => principalId === id);

function whyNoSeat(approval: Approval, { caller: { kind, principalId } }: Act): AppError {
  if (kind !== 'HUMAN') return forbidden('Only a person can answer an approval; an API key cannot.');
  if (hasAnswered(approval, principalId)) return new AppError('conflict', 'You have already answered this approval.');
  if (seatNamedFor(approval, principalId)) return new AppError('conflict', 'An earlier seat has yet to answer.');
  if (approval.seats.some(({ delegatedFromId }) => delegatedFromId === principalId))
    return forbidden('Your seat in this approval has been delegated.');
  return forbidden('No open seat of this approval is for you or your role.');
}

function revise(act: Act, before: Approval, given: Partial<Approval>): Approval {
  const changes = withAnswerers(before, given);
  const approval = { ...before, ...changes };
  act.update(approvals, { ...changes, id: before.id });
  announceApproval(act, approval, before);
  callToSeats(act, approval, before);
  return approval;
}

function outputOf({ status, decisions }: Approval) {
  return {
    approved: status === 'APPROVED',
    decisions: decisions.map(({ principalId, approved, comment, at }) => ({
      principalId,
      approved,
      comment,
      at: new Date(at).toISOString(),
    })),
  };
}

const answering = (name: string, approved: boolean) =>
  defineAction({
    name,
    permission: 'approvals.answer',
    input: z.object({
      id: recordId,
      comment: prose.max(COMMENT_LENGTH, `must be at most ${COMMENT_LENGTH} characters`).nullable().default(null),
    }),
    async run(act, { id, comment }) {
      const before = await findPending(act, id);
      const { principalId } = act.caller;
      if ((await principalsNamedBy(act, before.requesters)).includes(principalId))
        throw forbidden('A requester cannot answer their own approval.');
      const seat = seatFor(before, act.caller);
      if (!seat) throw whyNoSeat(before, act);

      const decision = { seat: seat.index, principalId, approved, comment, at: act.now.getTime() };
      const decisions = [...before.decisions, decision];
      const status = tally({ ...before, seats: before.seats.length }, decisions);
      const closedAt = status === 'PENDING' ? null : act.now;
      const approval = revise(act, before, { decisions, status, closedAt });
      act.record(approvalEntity, before.id, before, { seat: seat.index + 1, approved, comment, status, closedAt });
      if (closedAt) replyTo(act, approval.executionId, approval.stepRunId, { ok: true, output: outputOf(approval) });
      return { approval };
    },
  });

export const approve = answering('approve', true);
export const reject = answering('reject', false);

export const commentOnApproval = defineAction({
  name: 'commentOnApproval',
  permission: ['approvals.answer', 'approvals.manage'],
  input: z.object({ id: recordId, text: line(COMMENT_LENGTH) }),
  async run(act, { id, text }) {
    const approval = await findPending(act, id);
    const comment = act.create(approvalCommentEntity, {
      approvalId: approval.id,
      authorId: act.caller.principalId,
      text,
    });
    announceApproval(act, approval);
    return { comment };
  },
});

/** A named seat is its holder's to delegate even before its turn, for someone who will be away. */
function seatToDelegate(act: Act, approval: Approval, number: number | null): { seat: PlacedSeat; own: boolean } {
  const { caller } = act;
  const own = holds(caller, 'approvals.answer')
    ? (seatNamedFor(approval, caller.principalId) ?? seatFor(approval, caller))
    : undefined;
  if (own && (number === null || number === own.index + 1)) return { seat: own, own: true };
  if (number === null) {
    if (!holds(caller, 'approvals.manage')) throw whyNoSeat(approval, act);
    throw invalidInput({ seat: 'is required, as you hold no seat of this approval yourself' });
  }
  authorize(caller, 'approvals.manage');
  if (!approval.seats[number - 1]) throw invalidInput({ seat: `must be from 1 to ${approval.seats.length}` });
  const seat = unansweredSeats(approval).find(({ index }) => index === number - 1);
  if (!seat) throw new AppError('conflict', `Seat ${number} has already been answered.`);
  return { seat, own: false };
}

function whyNotDelegate(approval: Approval, seat: PlacedSeat, id: string): string | undefined {
  if (hasAnswered(approval, id)) return 'has already answered this approval';
  if (seatNamedFor(approval, id)) return 'already holds a seat of this approval';
  const gaveAnother = approval.seats.some((other, index) => other.delegatedFromId === id && index !== seat.index);
  return gaveAnother ? 'has delegated another seat of this approval' : undefined;
}

export const delegateApproval = defineAction({
  name: 'delegateApproval',
  permission: ['approvals.answer', 'approvals.manage'],
  input: z.object({ id: recordId, delegateId: recordId, seat: z.int().nullable().default(null) }),
  async run(act, { id, delegateId, seat: number }) {
    const before = await findPending(act, id);
    const requesterIds = await principalsNamedBy(act, before.requesters);
    if (requesterIds.includes(act.caller.principalId))
      throw forbidden('A requester cannot choose who answers their own approval.');
    const { seat, own } = seatToDelegate(act, before, number);
    if (!(await isMemberWhoMayAnswer(act, delegateId)))
      throw invalidInput({ delegateId: 'is not the principal of a member who has the permission approvals.answer' });
    const obstacle = requesterIds.includes(delegateId)
      ? 'is a requester of this approval'
      : whyNotDelegate(before, seat, delegateId);
    if (obstacle) throw invalidInput({ delegateId: obstacle });

    const first = seat.delegatedFromId ?? (own ? act.caller.principalId : seat.principalId);
    const delegated = {
      role: seat.role,
      principalId: delegateId,
      delegatedFromId: first === delegateId ? null : first,
    };
    const approval = revise(act, before, { seats: before.seats.with(seat.index, delegated) });
    act.record(
      approvalEntity,
      before.id,
      { assigneeId: seat.principalId },
      { seat: seat.index + 1, assigneeId: delegateId },
    );
    return { approval };
  },
});
