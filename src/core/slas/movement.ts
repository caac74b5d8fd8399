import { slaClocks } from '../../db/tables/slas.js';
import { calendarIn, readBusinessDate } from '../../engine/calendars/calendar.js';
import { readDate } from '../../engine/dates.js';
import { isBusinessDuration } from '../../engine/durations.js';
import { mergeExposures } from '../../engine/exposure.js';
import type { Exposure } from '../../engine/protocol.js';
import type { ClockAction, SlaDefinition } from '../../engine/slas/definition.js';
import { addCounted, countedBetween, milestonesOf, type Terms } from '../../engine/slas/timing.js';
import { required } from '../../lib/collections.js';
import { parseInstant } from '../../lib/instants.js';
import { calendarOf, calendarVersionOf, type Live } from '../calendars/catalog.js';
import type { Catalog, SystemWork } from '../catalog.js';
import { setTimer } from '../timers/timers.js';
import { type Clock, type ClockChange, clockEntity } from './clocks.js';
import { escalate, publishBreach, warn } from './outcry.js';

/** All of this runs in the tenant's turn. */

/** `miss` ends a clock whose work has failed. */
export type Movement = Exclude<ClockAction, 'start'> | 'miss';

export function slaOf({ timing }: Catalog, { slaId }: Clock): Live<SlaDefinition> {
  return required(timing.slas.inUse.get(slaId), "an open clock's SLA");
}

function termsOf(catalog: Catalog, clock: Clock): Terms {
  const { calendarId, timeZone } = clock;
  const version =
    calendarId === null
      ? undefined
      : required(catalog.timing.calendars.inUse.get(calendarId), "an open clock's calendar");
  return { definition: slaOf(catalog, clock).definition, calendar: calendarIn(timeZone, version?.definition) };
}

const auditActions: Record<ClockChange, string> = {
  STARTED: 'startSlaClock',
  PAUSED: 'pauseSlaClock',
  RESUMED: 'resumeSlaClock',
  WARNED: 'warnSlaClock',
  BREACHED: 'breachSlaClock',
  ESCALATED: 'escalateSlaClock',
  ENDED: 'endSlaClock',
};

function save(work: SystemWork, cause: ClockChange, before: Clock | null, clock: Clock): Clock {
  const { id, slaKey, status, taskId, executionId } = clock;
  if (before) work.update(slaClocks, clock);
  else work.insert(slaClocks, clock);
  work.audit(work.system, auditActions[cause], { entity: clockEntity, id, before, after: clock });
  work.announce({
    topic: 'slaClock',
    id,
    cause,
    slaKey,
    status,
    breached: clock.breachedAt !== null,
    taskId,
    executionId,
  });
  return clock;
}

export function awaitMilestone(work: SystemWork, clock: Clock): void {
  const [next] = clock.status === 'RUNNING' ? milestonesOf(termsOf(work.catalog, clock), clock) : [];
  // Never in the past, which for a date from a payload could be any year.
  const checkAt = next ? new Date(Math.max(next.at, work.now.getTime())) : null;
  work.update(slaClocks, { id: clock.id, checkAt });
  if (checkAt) setTimer(work, { kind: 'checkClock', id: clock.id, at: checkAt.getTime() }, checkAt);
}

/** Passes each milestone up to this time. The clock records each with its event, so none is passed twice. */
export async function passMilestones(work: SystemWork, given: Clock, until: number): Promise<Clock> {
  if (given.status !== 'RUNNING') return given;
  const sla = slaOf(work.catalog, given);
  let clock = given;
  for (const milestone of milestonesOf(termsOf(work.catalog, given), given)) {
    if (milestone.at > until) break;
    if (milestone.kind === 'warning') {
      clock = save(work, 'WARNED', clock, { ...clock, warned: [...clock.warned, milestone.warning.at] });
      await warn(work, sla, clock, milestone.warning);
    } else if (milestone.kind === 'breach') {
      clock = save(work, 'BREACHED', clock, { ...clock, breachedAt: clock.dueAt });
      publishBreach(work, sla, clock);
    } else {
      clock = save(work, 'ESCALATED', clock, { ...clock, escalationLevel: clock.escalationLevel + 1 });
      await escalate(work, sla, clock, milestone.level);
    }
  }
  return clock;
}

/** What a new clock is about, and takes over from its cause. */
export type Origin = Exposure &
  Pick<Clock, 'key' | 'eventId' | 'executionId' | 'taskId' | 'siteId' | 'correlationId' | 'depth'>;

/** A clock that is yet to be started. Nothing if `from` is no date that it can count from. */
export function planClock(
  work: SystemWork,
  { id: slaId, key: slaKey, definition }: Live<SlaDefinition>,
  origin: Origin,
  { at, from }: { at: number; from?: string | null },
): Clock | undefined {
  const calendar = calendarOf(work.catalog, definition.calendar, origin.siteId);
  const inBusinessTime = isBusinessDuration(definition.target);
  const start =
    from == null ? at : inBusinessTime ? readBusinessDate(from, calendar) : readDate(from, calendar.timeZone);
  if (start === undefined) return undefined;
  const due = calendar.add(start, definition.target);
  const [startedAt, dueAt] = [start, due].map((time) => parseInstant(new Date(time).toISOString()));
  if (!startedAt || !dueAt || dueAt.getUTCFullYear() > LAST_YEAR) return undefined;
  return {
    ...work.newRecord(),
    ...origin,
    ...{ slaId, slaKey, startedAt, dueAt },
    calendarId: calendarVersionOf(work.catalog, definition.calendar)?.id ?? null,
    timeZone: calendar.timeZone,
    status: 'RUNNING',
    allowedMs: countedBetween({ definition, calendar }, start, due),
    movedAt: new Date(at),
    ...{
      pausedMs: 0,
      elapsedMs: null,
      warned: [],
      breachedAt: null,
      escalationLevel: 0,
      closedAt: null,
      checkAt: null,
    },
  };
}

/** Leaves room for pauses and escalations before the year 9999. */
const LAST_YEAR = 9000;

export function startClock(work: SystemWork, clock: Clock): void {
  awaitMilestone(work, save(work, 'STARTED', null, clock));
}

function resumed(terms: Terms, clock: Clock, at: number): Partial<Clock> {
  const [pausedAt, due] = [clock.movedAt.getTime(), clock.dueAt.getTime()];
  const paused = countedBetween(terms, Math.max(pausedAt, clock.startedAt.getTime()), at);
  const dueAt = pausedAt <= due ? new Date(addCounted(terms, due, paused)) : clock.dueAt;
  return { status: 'RUNNING', dueAt, pausedMs: clock.pausedMs + paused };
}

function ended(terms: Terms, clock: Clock, movement: Movement, at: number): Partial<Clock> {
  const ranUntil = clock.status === 'PAUSED' ? clock.movedAt.getTime() : at;
  const inTime = ranUntil <= clock.dueAt.getTime();
  return {
    status: movement === 'cancel' ? 'CANCELLED' : movement === 'stop' && inTime ? 'MET' : 'MISSED',
    // Word of the end may come after the breach was announced, and show that there was none.
    breachedAt: inTime ? null : clock.breachedAt,
    elapsedMs: countedBetween(terms, clock.startedAt.getTime(), ranUntil) - clock.pausedMs,
    closedAt: new Date(at),
  };
}

/** Moves an open clock as of the time `when`, so the outcome does not depend on how late the worker is. */
export async function moveClock(
  work: SystemWork,
  given: Clock,
  movement: Movement,
  when: number,
  exposure?: Exposure,
): Promise<Clock> {
  if (given.status === (movement === 'pause' ? 'PAUSED' : movement === 'resume' ? 'RUNNING' : undefined)) return given;
  const at = Math.max(when, given.movedAt.getTime());
  const before = await passMilestones(work, given, at - 1);
  const terms = termsOf(work.catalog, before);
  const [cause, changes]: [ClockChange, Partial<Clock>] =
    movement === 'pause'
      ? ['PAUSED', { status: 'PAUSED' }]
      : movement === 'resume'
        ? ['RESUMED', resumed(terms, before, at)]
        : ['ENDED', ended(terms, before, movement, at)];
  const inherited = exposure && mergeExposures(before, exposure);
  const clock = save(work, cause, before, { ...before, ...changes, ...inherited, movedAt: new Date(at) });
  awaitMilestone(work, clock);
  return clock;
}
