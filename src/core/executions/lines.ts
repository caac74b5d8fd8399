import { and, eq, type SQL, sql } from 'drizzle-orm';

import { executions } from '../../db/tables/executions.js';
import type { Definition } from '../../engine/definition/schema.js';
import { hasPlaceholder } from '../../engine/templates.js';
import { remember } from '../../lib/collections.js';
import { calendarOfWorkflow } from '../calendars/catalog.js';
import type { SystemWork } from '../catalog.js';
import type { Work } from '../work.js';
import { lockTurn } from './duty.js';
import { type Execution, isUnfinished } from './executions.js';
import type { Hold } from './holds.js';
import { flowKeyOf } from './start.js';

/**
 * Executions of one workflow with one flow key stand in a line. Only its head is ever woken, by whatever may have
 * made room, and it wakes the next as it starts. The conditions are literal so that they match the partial indexes.
 */

type Flow = NonNullable<Definition['flow']>;

const inLineWith = ({ workflowKey, flowKey }: Execution) =>
  sql`workflow_key = ${workflowKey} AND flow_key = ${flowKey}`;
const KEEPS_ITS_PLACE = sql.raw(
  `status = 'QUEUED' AND (held_by IS NULL OR held_by NOT IN ('PAUSED', 'QUARANTINED', 'DEBOUNCE'))`,
);

async function valueOf<Value>(work: Work, query: SQL): Promise<Value | undefined> {
  return (await work.orm.execute<{ value: Value }>(query))[0]?.value;
}

const later = ({ catalog }: SystemWork, { workflowKey, siteId }: Execution, from: Date, period: string) =>
  new Date(calendarOfWorkflow(catalog, workflowKey, siteId).add(from.getTime(), period));

/** A hold until the quiet period is over; then 'superseded' if a newer execution came within it. */
export async function debounce(
  work: SystemWork,
  execution: Execution,
  period: string,
): Promise<Hold | 'superseded' | undefined> {
  const until = later(work, execution, execution.createdAt, period);
  if (until > work.now) return { heldBy: 'DEBOUNCE', wakeAt: until };
  const queued = sql`FROM ${executions} WHERE ${inLineWith(execution)} AND status = 'QUEUED'`;
  const [older, next] = await Promise.all([
    valueOf<Date>(
      work,
      sql`SELECT wake_at AS value ${queued} AND id < ${execution.id} AND held_by = 'DEBOUNCE' ORDER BY id LIMIT 1`,
    ),
    valueOf<Date>(
      work,
      sql`SELECT created_at AS value ${queued} AND id > ${execution.id} AND start_kind = 'EVENT' ORDER BY id LIMIT 1`,
    ),
  ]);
  // Late workers can come to this one first. The older one must still find it queued, to know that it is superseded.
  if (older) return { heldBy: 'DEBOUNCE', wakeAt: older > until ? older : until };
  return next && next < until ? 'superseded' : undefined;
}

/** The lines in which this turn has held an execution. A turn goes oldest first, so those behind need no look-up. */
const stoppedLines = new WeakMap<Work, Map<string, Hold['heldBy']>>();

export async function waitForRoom(work: SystemWork, execution: Execution, flow: Flow): Promise<Hold | undefined> {
  const stopped = remember(stoppedLines, work, () => new Map());
  const line = `${execution.workflowKey} ${execution.flowKey}`;
  const heldBy = stopped.get(line);
  const hold = heldBy ? { heldBy, wakeAt: null } : await lookForRoom(work, execution, flow);
  if (hold) stopped.set(line, hold.heldBy);
  return hold;
}

async function lookForRoom(
  work: SystemWork,
  execution: Execution,
  { concurrency, throttle }: Flow,
): Promise<Hold | undefined> {
  if (concurrency === undefined && !throttle) return undefined;
  const line = sql`FROM ${executions} WHERE ${inLineWith(execution)}`;
  const [ahead, full, oldestStart] = await Promise.all([
    valueOf(
      work,
      sql`SELECT true AS value ${line} AND ${KEEPS_ITS_PLACE} AND id < ${execution.id} ORDER BY id LIMIT 1`,
    ),
    concurrency &&
      valueOf(
        work,
        sql`SELECT true AS value ${line} AND status <> 'QUEUED' AND finished_at IS NULL ORDER BY id OFFSET ${concurrency - 1} LIMIT 1`,
      ),
    throttle &&
      valueOf<Date>(
        work,
        sql`SELECT started_at AS value ${line} AND started_at IS NOT NULL ORDER BY started_at DESC OFFSET ${throttle.limit - 1} LIMIT 1`,
      ),
  ]);
  const until = throttle && oldestStart && later(work, execution, oldestStart, throttle.per);
  const throttled = until !== undefined && until > work.now;
  if (ahead || full) return { heldBy: full || (!throttled && concurrency) ? 'CONCURRENCY' : 'THROTTLE', wakeAt: null };
  return throttled ? { heldBy: 'THROTTLE', wakeAt: until } : undefined;
}

/** Call it when an execution starts, ends or steps out of its line. */
export function wakeNextInLine(work: Work, execution: Execution): void {
  // What supersedes it will do so. Looking past the rest of a burst each time would take quadratic time.
  if (execution.flowKey === null || (execution.status === 'CANCELLED' && execution.error?.code === 'debounced')) return;
  work.execute(sql`UPDATE ${executions} SET wake_at = ${work.now} WHERE held_by IN ('CONCURRENCY', 'THROTTLE') AND id = (
    SELECT id FROM ${executions} WHERE ${inLineWith(execution)} AND ${KEEPS_ITS_PLACE} ORDER BY id LIMIT 1)`);
  work.wake();
}

/** The limits have changed, so every execution that they hold is looked at again. */
export function reviewLines(work: Work, workflowKey: string, flow: Flow | undefined): void {
  lockTurn(work);
  const ofWorkflow = eq(executions.workflowKey, workflowKey);
  // Where the key needs no event, what is already there joins the line, so that a new limit tames a backlog.
  if (flow && !hasPlaceholder(flow.key ?? '')) {
    const flowKey = flowKeyOf(flow.key ?? '', {});
    work.execute(sql`UPDATE ${executions} SET flow_key = ${flowKey}
      WHERE ${and(ofWorkflow, isUnfinished)} AND flow_key IS DISTINCT FROM ${flowKey}`);
  }
  const held = and(ofWorkflow, sql`held_by IN ('CONCURRENCY', 'THROTTLE', 'DEBOUNCE')`);
  work.execute(sql`UPDATE ${executions} SET wake_at = created_at WHERE ${held}`);
  work.wake();
}
