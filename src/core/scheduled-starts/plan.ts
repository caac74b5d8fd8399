import type { ScheduledStartCancelReason } from '../../db/enums.js';
import { scheduledStarts } from '../../db/tables/scheduled-starts.js';
import { type Calendar, readBusinessDate } from '../../engine/calendars/calendar.js';
import { DATE_FORMS, readDate } from '../../engine/dates.js';
import type { DateRule } from '../../engine/definition/trigger.js';
import { addDuration, isBusinessDuration } from '../../engine/durations.js';
import { mergeExposures } from '../../engine/exposure.js';
import type { Facts } from '../../engine/facts.js';
import { matchesAny } from '../../engine/globs.js';
import { StepError } from '../../engine/steps/step-type.js';
import { render, renderText } from '../../engine/templates.js';
import { parseInstant } from '../../lib/instants.js';
import { calendarOfWorkflow } from '../calendars/catalog.js';
import type { LiveWorkflow, SystemWork } from '../catalog.js';
import { eventFact, type EventRow, exposureOf } from '../events/events.js';
import { matchingStarts, type ScheduledStart } from './scheduled-starts.js';

const MAX_KEY_LENGTH = 255;
/** A workflow that sets its own next date this far ahead is a recurrence, and no runaway loop. */
const RECURRENCE_MS = 60_000;

export interface Move {
  before: ScheduledStart | undefined;
  after: ScheduledStart;
}

/** When an event is taken in, which decides what is past, and the causation depth that it has. */
export interface Arrival {
  at: Date;
  depth: number;
}

/** What an event does to its scheduled start. It writes nothing, and throws StepError if it cannot be read. */
export async function planMove(
  work: SystemWork,
  { key: workflowKey, definition: { trigger } }: LiveWorkflow,
  event: EventRow,
  arrival: Arrival,
): Promise<Move | undefined> {
  const rule = trigger?.at;
  const cancels = matchesAny(rule?.cancelOn, event.type);
  if (!rule || !(cancels || matchesAny(trigger.event, event.type))) return undefined;
  const fact = eventFact(event);
  const facts = { event: fact, trigger: fact };
  const key = keyOf(rule, facts);
  const [before] = await work.orm.select().from(scheduledStarts).where(matchingStarts({ workflowKey, key }));
  if (before && !isNewer(event, before)) return undefined;

  const exposure = exposureOf(event);
  const latest: ScheduledStart = {
    ...(before ?? { ...work.newRecord(), workflowKey, key, ...unset, ...exposure }),
    eventId: event.id,
    occurredAt: event.occurredAt,
    updatedAt: work.now,
  };
  const date = cancels ? null : render(rule.date, facts);
  if (date === null) return { before, after: cancel(latest, event, cancels ? 'EVENT' : 'NO_DATE') };

  const calendar = calendarOfWorkflow(work.catalog, workflowKey, event.siteId);
  const startAt = typeof date === 'string' ? startTimeOf(rule, date, work.catalog.timeZone, calendar) : undefined;
  if (typeof date !== 'string' || !startAt) throw new StepError('invalid_input', `"date" must come to ${DATE_FORMS}.`);
  const wait = startAt.getTime() - arrival.at.getTime();
  const depth = wait >= RECURRENCE_MS ? 0 : arrival.depth;
  const outcome = outcomeOf(before, date, wait < 0 && rule.past === 'skip');
  return { before, after: { ...latest, ...exposure, date, startAt, depth, ...outcome } };
}

const cancelledBy = (cancelReason: ScheduledStartCancelReason) => ({ status: 'CANCELLED' as const, cancelReason });

const unset = { ...cancelledBy('NO_DATE'), date: null, startAt: null, depth: 0, startedFor: [], executionId: null };

function keyOf(rule: DateRule, facts: Facts): string {
  const key = renderText(rule.key, facts);
  if (key.trim() !== '' && key.length <= MAX_KEY_LENGTH) return key;
  throw new StepError('invalid_input', `"key" must come to text of 1 to ${MAX_KEY_LENGTH} characters.`);
}

function isNewer(event: EventRow, { occurredAt, eventId }: ScheduledStart): boolean {
  const apart = event.occurredAt.getTime() - occurredAt.getTime();
  return apart === 0 ? event.id > eventId : apart > 0;
}

function startTimeOf(
  { before, after }: DateRule,
  date: string,
  timeZone: string,
  calendar: Calendar,
): Date | undefined {
  const [offset, direction] = [before ?? after ?? '0s', before ? -1 : 1] as const;
  let time: number | undefined;
  if (isBusinessDuration(offset)) {
    const from = readBusinessDate(date, calendar, direction);
    if (from !== undefined) time = calendar.add(from, offset, direction);
  } else {
    time = readDate(date, timeZone, (from) => addDuration(from, offset, direction));
  }
  return time === undefined ? undefined : parseInstant(new Date(time).toISOString());
}

/** The earlier date stays on show, so the start stays as protected as the event that gave it. */
function cancel(start: ScheduledStart, event: EventRow, reason: ScheduledStartCancelReason): ScheduledStart {
  if (start.date === null) return { ...start, ...exposureOf(event), ...cancelledBy(reason) };
  if (start.status !== 'PENDING') return start;
  return { ...start, ...cancelledBy(reason), ...mergeExposures(start, exposureOf(event)) };
}

function outcomeOf(
  before: ScheduledStart | undefined,
  date: string,
  skipped: boolean,
): Pick<ScheduledStart, 'status' | 'cancelReason'> {
  // Read in UTC, so that a date is still the same one after the organization has changed its time zone.
  const isSame = (other: string | null) => readDate(other, 'UTC') === readDate(date, 'UTC');
  if (before?.startedFor.some(isSame)) return { status: 'STARTED', cancelReason: null };
  if (before?.cancelReason === 'MANUAL' && isSame(before.date)) return cancelledBy('MANUAL');
  return skipped ? cancelledBy('PAST') : { status: 'PENDING', cancelReason: null };
}
