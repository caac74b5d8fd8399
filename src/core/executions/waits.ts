import { and, eq, gt, inArray, lt, type SQL, sql } from 'drizzle-orm';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { events, eventWaits, stepRuns, timers } from '../../db/tables/index.js';
import { matchesAny } from '../../engine/globs.js';
import type { Arrival, CommandOf, EventQuery } from '../../engine/protocol.js';
import { byId } from '../../lib/collections.js';
import type { SystemWork } from '../catalog.js';
import { eventFact, type EventKind, findEvent, presentExposureOf } from '../events/events.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';
import type { Claim } from './claim.js';
import type { Execution } from './executions.js';
import { overhear } from './signals.js';

/**
 * A wait looks back when it starts, and is told of later events. Both happen in the tenant's turn, so an event either
 * had committed before the look back, or its timer fires after the wait was recorded.
 */

const EVENTS_PER_LOOK = 200;
const WAITS_PER_TIMER = 200;
const ANY_CORRELATION = '';

export async function eventsSince(
  work: SystemWork,
  { globs, correlationId }: EventQuery,
  afterId: string,
): Promise<Arrival[]> {
  const types = [...work.catalog.eventTypes.keys()].filter((name) => matchesAny(globs, name));
  const rows = await work.orm
    .select()
    .from(events)
    .where(and(gt(events.id, afterId), isOneOf(events.type, types), equalsIfGiven(events.correlationId, correlationId)))
    .orderBy(events.id)
    .limit(EVENTS_PER_LOOK);
  return rows.map((event) => ({
    id: event.id,
    at: event.createdAt.getTime(),
    fact: eventFact(event),
    exposure: presentExposureOf(work.catalog, event),
  }));
}

/** The kinds of event that ended the execution's waits, and so stand in their outputs. */
export function kindsHeardBy({ orm }: Work, executionId: string): Promise<EventKind[]> {
  const type = sql<string>`${stepRuns.output}->>'type'`;
  const version = sql<number>`(${stepRuns.output}->>'version')::integer`;
  const sensitivity = sql<EventKind['sensitivity']>`${stepRuns.output}->>'sensitivity'`;
  return orm
    .selectDistinct({ type, version, sensitivity })
    .from(stepRuns)
    .where(and(eq(stepRuns.executionId, executionId), eq(stepRuns.type, 'waitForEvent'), sql`${type} IS NOT NULL`));
}

export function listen(
  work: Work,
  { id: executionId, listensAfter }: Execution,
  { runId, query }: CommandOf<'listen'>,
): void {
  const correlationId = query.correlationId ?? ANY_CORRELATION;
  work.insert(eventWaits, {
    ...work.newRecord(),
    id: runId,
    executionId,
    listensAfter,
    globs: query.globs,
    correlationId,
  });
}

export function stopListening(work: Work, which: SQL): void {
  work.execute(sql`DELETE FROM ${eventWaits} WHERE ${which}`);
}

export async function wakeWaits(work: SystemWork, timer: TimerOf<'wakeWaits'>): Promise<void> {
  const event = await findEvent(work, timer.eventId);
  if (!event) return;
  const waits = await work.orm
    .select()
    .from(eventWaits)
    .where(
      and(
        inArray(eventWaits.correlationId, [event.correlationId, ANY_CORRELATION]),
        lt(eventWaits.listensAfter, event.id),
        timer.afterWaitId === undefined ? undefined : gt(eventWaits.id, timer.afterWaitId),
      ),
    )
    .orderBy(eventWaits.id)
    .limit(WAITS_PER_TIMER);
  const reply = { ok: true as const, output: eventFact(event), exposure: presentExposureOf(work.catalog, event) };
  for (const wait of waits) {
    if (matchesAny(wait.globs, event.type)) overhear(work, wait.executionId, wait.id, reply, event.createdAt);
  }
  // Due when the event came, so that it stays ahead of later events.
  if (waits.length === WAITS_PER_TIMER) setTimer(work, { ...timer, afterWaitId: waits.at(-1)?.id }, event.createdAt);
}

/**
 * A wait hears of an event only once that event's timer has fired. So while timers are overdue, an execution with an
 * open wait goes no further than the oldest of them, or a later sleep or answer would win a race against the event.
 */
export async function behindOverdueTimers({ orm, services }: Work, claims: Claim[]): Promise<Claim[]> {
  const begun = claims.flatMap(({ execution }) => (execution.state === null ? [] : execution.id));
  if (begun.length === 0) return claims;
  // The transaction's own time is from before its wait for the turn, and so may be older than the replies.
  const now = services.clock.now();
  // Those at the epoch are calls of publish_event, whose events have yet to be accepted.
  const listening = await orm.execute<{ id: string; dueAt: Date }>(sql`
    SELECT DISTINCT execution_id AS id, due_at AS "dueAt" FROM ${eventWaits},
      (SELECT due_at FROM ${timers} WHERE due_at > 'epoch' AND due_at <= ${now} ORDER BY due_at LIMIT 1) AS oldest
    WHERE ${isOneOf(eventWaits.executionId, begun)}`);
  const limits = byId(listening);
  return claims.map((claim) => {
    const limit = limits.get(claim.execution.id);
    return limit ? upTo(claim, limit.dueAt.getTime()) : claim;
  });
}

/** Replies after this time stay in the inbox. The execution's own timers stop just short of it, as a reply wins a tie. */
function upTo({ inbox, backlog, ...claim }: Claim, time: number): Claim {
  const isLater = ({ signal }: Claim['inbox'][number]) => signal.type === 'reply' && signal.at > time;
  return {
    ...claim,
    inbox: inbox.filter((entry) => !isLater(entry)),
    backlog: {
      since: Math.min(time - 1, backlog?.since ?? Infinity),
      answers: [...inbox.filter(isLater), ...(backlog?.answers ?? [])],
    },
  };
}
