import type { approvals, Decision, Seat } from '../../db/tables/approvals.js';
import { isUuid } from '../../lib/ids.js';
import type { Actor } from '../access/caller.js';
import { type Addressee, audienceOf, audiencesOf } from '../notifications/notifications.js';

/** Who may answer what, and when. */

type Row = typeof approvals.$inferSelect;
type Seating = Pick<Row, 'status' | 'mode' | 'seats' | 'decisions' | 'requesters' | 'deputies'>;

/** Those who may answer now: the people in `awaiting`, less those in `excluded`. */
export type Answerers = Pick<Row, 'awaiting' | 'excluded'>;

export type PlacedSeat = Seat & { index: number };

export const addresseeOf = ({ role, principalId }: Seat): Addressee => ({ role, to: principalId });

export function unansweredSeats({ seats, decisions }: Pick<Seating, 'seats' | 'decisions'>): PlacedSeat[] {
  const answered = new Set(decisions.map(({ seat }) => seat));
  return seats.map((seat, index) => ({ ...seat, index })).filter(({ index }) => !answered.has(index));
}

/** The seats whose turn it is. */
export function openSeats(approval: Seating): PlacedSeat[] {
  if (approval.status !== 'PENDING') return [];
  return unansweredSeats(approval).slice(0, approval.mode === 'SEQUENTIAL' ? 1 : undefined);
}

export function answerersOf(approval: Seating): Answerers {
  const open = openSeats(approval);
  if (open.length === 0) return { awaiting: [], excluded: [] };
  const later = unansweredSeats(approval).slice(open.length);
  const excluded = [
    ...approval.requesters.filter(isUuid).map((id) => id.toLowerCase()),
    ...approval.decisions.map(({ principalId }) => principalId),
    // Someone who took an earlier seat would leave their own with nobody to fill it.
    ...later.flatMap(({ principalId }) => principalId ?? []),
    // Or one person could give an answer, and choose who gives another.
    ...approval.seats.flatMap(({ delegatedFromId }) => delegatedFromId ?? []),
  ];
  const awaiting = [...open.map((seat) => audienceOf(addresseeOf(seat))), ...approval.deputies];
  return { awaiting: [...new Set(awaiting)], excluded: [...new Set(excluded)] };
}

export function isAmong({ awaiting, excluded }: Answerers, actor: Actor): boolean {
  return (
    actor.kind === 'HUMAN' &&
    !excluded.includes(actor.principalId) &&
    audiencesOf(actor).some((audience) => awaiting.includes(audience))
  );
}

/** The seat that this actor's answer would fill: their own, or else one of their role's, or else, as a deputy, any. */
export function seatFor(approval: Seating & Answerers, actor: Actor): PlacedSeat | undefined {
  if (!isAmong(approval, actor)) return undefined;
  const open = openSeats(approval);
  return (
    open.find(({ principalId }) => principalId === actor.principalId) ??
    open.find(({ role, principalId }) => principalId === null && role === actor.role) ??
    open[0]
  );
}

export type SeatView = Seat & { number: number; open: boolean; decision: Decision | undefined };

export function viewSeats(approval: Seating): SeatView[] {
  const open = new Set(openSeats(approval).map(({ index }) => index));
  const decisions = new Map(approval.decisions.map((decision) => [decision.seat, decision]));
  return approval.seats.map((seat, index) => ({
    ...seat,
    number: index + 1,
    open: open.has(index),
    decision: decisions.get(index),
  }));
}
