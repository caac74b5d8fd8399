import { and, eq, isNotNull, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';

import { isOneOf, madeBetween } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { decisionEvaluations, deliveries, executions, slaClocks } from '../../db/tables/index.js';
import type { Requirement } from '../access/caller.js';
import type { RecordTable } from '../entity.js';
import { isUnfinished } from '../executions/executions.js';
import type { Period } from './period.js';
import {
  type Coverage,
  coverageOf,
  MAX_ROWS,
  msBetween,
  outcomeOf,
  type RunStats,
  statsOf,
  type Tally,
  tally,
} from './stats.js';

/** A table with a row for each time that an automation ran. */
export interface Runs {
  table: RecordTable & { createdAt: PgColumn };
  permission: Requirement;
  /** Names the automation. It needs an index that goes on with the ID. */
  key: PgColumn;
  outcome: SQL;
  ms: SQL;
  /** Finds by an index those that have yet to end. Absent if a run is over at once. */
  open?: SQL;
}

export const executionRuns: Runs = {
  table: executions,
  permission: 'executions.read',
  key: executions.workflowKey,
  outcome: outcomeOf(executions.status, {
    completed: ['COMPLETED'],
    failed: ['FAILED', 'TIMED_OUT'],
    cancelled: ['CANCELLED'],
  }),
  ms: msBetween(executions.createdAt, executions.finishedAt),
  open: isUnfinished,
};

export const deliveryRuns: Runs = {
  table: deliveries,
  permission: 'deliveries.read',
  key: deliveries.targetId,
  // The gate's refusal is no fault of the receiver's.
  outcome: outcomeOf(deliveries.status, {
    completed: ['DELIVERED'],
    failed: ['FAILED'],
    cancelled: ['BLOCKED', 'CANCELLED'],
  }),
  ms: msBetween(deliveries.createdAt, deliveries.finishedAt),
  open: isNotNull(deliveries.dueAt),
};

export const clockRuns: Runs = {
  table: slaClocks,
  permission: 'slas.read',
  key: slaClocks.slaKey,
  outcome: outcomeOf(slaClocks.status, { completed: ['MET'], failed: ['MISSED'], cancelled: ['CANCELLED'] }),
  ms: sql`${slaClocks.elapsedMs}::float8`,
  open: isOneOf(slaClocks.status, ['RUNNING', 'PAUSED']),
};

export const evaluationRuns: Runs = {
  table: decisionEvaluations,
  permission: 'evaluations.read',
  key: decisionEvaluations.key,
  outcome: sql`CASE WHEN ${decisionEvaluations.error} IS NULL THEN 'completed' ELSE 'failed' END`,
  ms: sql`NULL::float8`,
};

/** The period's newest rows, one more than `limit` at most, in the form that `tally` reads. */
export function newest({ table, outcome, ms }: Runs, which: SQL | undefined, period: Period, limit: number): SQL {
  return sql`(SELECT ${table.id} AS id, ${table.createdAt} AS at, ${outcome} AS outcome, ${ms} AS ms FROM ${table}
    WHERE ${and(which, madeBetween(table.id, period.since, period.until))} ORDER BY ${table.id} DESC LIMIT ${limit + 1})`;
}

const keysAsRows = (column: PgColumn, keys: readonly string[]) =>
  sql`unnest(${sql.param(keys)}::${sql.raw(column.getSQLType())}[]) AS chosen(key)`;

/** Counts no further than `limit`. */
export const countUpTo = (table: RecordTable, which: SQL | undefined, limit: number) =>
  sql`(SELECT count(*)::int FROM (SELECT FROM ${table} WHERE ${which} LIMIT ${limit}) AS counted)`;

export type CoveredStats = RunStats & { coverage: Coverage };

/** When there is too much to read, each key gets an equal share, so that a busy one cannot crowd out the others. */
export async function statsByKey(
  orm: Orm,
  runs: Runs,
  keys: readonly string[],
  period: Period,
  budget = MAX_ROWS,
): Promise<Map<string, CoveredStats>> {
  const inPeriod = and(isOneOf(runs.key, keys), madeBetween(runs.table.id, period.since, period.until));
  const [over] =
    keys.length > 1
      ? await orm.execute(sql`SELECT WHERE ${countUpTo(runs.table, inPeriod, budget + 1)} > ${budget}`)
      : [];
  const limit = over ? Math.ceil(budget / keys.length) : budget;
  const rows = await orm.execute<Tally & { key: string }>(sql`
    SELECT chosen.key, tallied.* FROM ${keysAsRows(runs.key, keys)} CROSS JOIN LATERAL (
      SELECT ${tally} FROM ${newest(runs, eq(runs.key, sql`chosen.key`), period, limit)} AS run) AS tallied`);
  return new Map(rows.map((row) => [row.key, { ...statsOf(row), coverage: coverageOf(period, row, limit) }]));
}

/** How many runs of each key have yet to end, whenever they began. All together stop at MAX_ROWS. */
export async function openByKey(orm: Orm, { table, key, open }: Runs, keys: readonly string[]) {
  if (!open) return new Map<string, number>();
  const rows = await orm.execute<{ key: string; count: number }>(sql`
    SELECT key, count(*)::int AS count
    FROM (SELECT ${key} AS key FROM ${table} WHERE ${and(open, isOneOf(key, keys))} LIMIT ${MAX_ROWS}) AS run GROUP BY key`);
  return new Map([...keys.map((each) => [each, 0] as const), ...rows.map((row) => [row.key, row.count] as const)]);
}
