import { and, eq, type SQL, sql } from 'drizzle-orm';

import { executions } from '../../db/tables/executions.js';
import type { Definition } from '../../engine/definition/schema.js';
import { addDuration } from '../../engine/durations.js';
import type { Work } from '../work.js';
import { lockTurn } from './duty.js';
import type { Execution } from './executions.js';
import type { Hold } from './holds.js';

/**
 * Executions of one workflow with one flow key stand in a line. Only its head is ever woken, by whatever may have
 * made room, and it wakes the next as it starts. The conditions are literal so that they match the partial indexes.
 */

type Flow = NonNullable<Definition['flow']>;

const inLineWith = ({ workflowKey, flowKey }: Execution) =>
  sql`workflow_key = ${workflowKey} AND flow_key = ${flowKey}`;
const WAITS_FOR_ROOM = sql.raw(`held_by IN ('CONCURRENCY', 'THROTTLE')`);

async function valueOf<Value>(work: Work, query: SQL): Promise<Value | undefined> {
  return (await work.orm.execute<{ value: Value }>(query))[0]?.value;
}

/** A hold until the quiet period is over; then 'superseded' if a newer execution came within it. */
export async function debounce(
  work: Work,
  execution: Execution,
  period: string,
): Promise<Hold | 'superseded' | undefined> {
  const until = new Date(addDuration(execution.createdAt.getTime(), period));
  if (until > work.now) return { heldBy: 'DEBOUNCE', wakeAt: until };
  const next = await valueOf<Date>(
    work,
    sql`SELECT created_at AS value FROM ${executions} WHERE ${inLineWith(execution)} AND status = 'QUEUED'
      AND id > ${execution.id} AND start_kind = 'EVENT' ORDER BY id LIMIT 1`,
  );
  return next && next < until ? 'superseded' : undefined;
}

export async function waitForRoom(
  work: Work,
  execution: Execution,
  { concurrency, throttle }: Flow,
): Promise<Hold | undefined> {
  if (concurrency === undefined && !throttle) return undefined;
  const line = sql`FROM ${executions} WHERE ${inLineWith(execution)}`;
  const [ahead, full, oldestStart] = await Promise.all([
    valueOf(
      work,
      sql`SELECT true AS value ${line} AND status = 'QUEUED' AND id < ${execution.id}
        AND (held_by IS NULL OR held_by NOT IN ('PAUSED', 'DEBOUNCE')) ORDER BY id LIMIT 1`,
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
  const until = throttle && oldestStart && new Date(addDuration(oldestStart.getTime(), throttle.per));
  const throttled = until !== undefined && until > work.now;
  if (ahead || full) return { heldBy: full || (!throttled && concurrency) ? 'CONCURRENCY' : 'THROTTLE', wakeAt: null };
  return throttled ? { heldBy: 'THROTTLE', wakeAt: until } : undefined;
}

/** Call it when an execution starts, ends or steps out of its line. */
export function wakeNextInLine(work: Work, execution: Execution): void {
  if (execution.flowKey === null) return;
  work.execute(sql`UPDATE ${executions} SET wake_at = ${work.now} WHERE id = (
    SELECT id FROM ${executions} WHERE ${inLineWith(execution)} AND status = 'QUEUED' AND ${WAITS_FOR_ROOM} ORDER BY id LIMIT 1)`);
  work.wake();
}

/** The limits have changed, so every execution that they hold is looked at again. */
export function reviewLines(work: Work, workflowKey: string): void {
  lockTurn(work);
  const held = and(eq(executions.workflowKey, workflowKey), sql`held_by IN ('CONCURRENCY', 'THROTTLE', 'DEBOUNCE')`);
  work.execute(sql`UPDATE ${executions} SET wake_at = created_at WHERE ${held}`);
  work.wake();
}
