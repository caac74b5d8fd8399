import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';

import type { Orm } from '../../db/connection.js';
import { type Actor, authorize, type Requirement } from '../access/caller.js';
import { notForPartners } from '../disclosures/partners.js';
import type { Services } from '../services.js';
import type { Period } from './period.js';

/** The most rows that one figure reads, newest first. It keeps the hot path free of counters and indexes. */
export const MAX_ROWS = 200_000;

export interface Durations {
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

export interface RunStats {
  started: number;
  open: number;
  completed: number;
  failed: number;
  cancelled: number;
  failureRate: number | null;
  durationMs: Durations | null;
}

/** What a figure was computed from. If that is not all that was asked for, `since` is later. */
export interface Coverage extends Period {
  complete: boolean;
}

export function databaseFor(services: Services, actor: Actor, permission: Requirement): Orm {
  authorize(actor, permission);
  if (actor.partner) throw notForPartners('analytics');
  return services.database.reader(actor.organizationId);
}

type Outcome = 'completed' | 'failed' | 'cancelled';

/** Any status that is not listed counts as open. */
export function outcomeOf(status: PgColumn, statuses: Record<Outcome, string[]>): SQL {
  const cases = Object.entries(statuses).map(
    ([outcome, some]) => sql`WHEN ${status} = ANY(${sql.param(some)}) THEN ${outcome}::text`,
  );
  return sql`CASE ${sql.join(cases, sql` `)} END`;
}

export const msBetween = (start: PgColumn, end: PgColumn) => sql`date_part('epoch', ${end} - ${start}) * 1000`;

export type Tally = Record<'started' | Outcome, number> & { quantiles: number[] | null; oldestMs: number | null };

/** Gives a Tally of rows that have the columns `outcome`, `ms` and `at`. */
export const tally = sql`count(*)::int AS started,
  count(*) FILTER (WHERE outcome = 'completed')::int AS completed,
  count(*) FILTER (WHERE outcome = 'failed')::int AS failed,
  count(*) FILTER (WHERE outcome = 'cancelled')::int AS cancelled,
  percentile_cont(ARRAY[0.5, 0.95, 0.99, 1]) WITHIN GROUP (ORDER BY ms) FILTER (WHERE outcome = 'completed') AS quantiles,
  date_part('epoch', min(at)) * 1000 AS "oldestMs"`;

/** To the microsecond. The clocks of two nodes can put an end before its start. */
const tidy = (ms = 0) => Math.max(0, Math.round(ms * 1000) / 1000);

export function statsOf(found: Tally | undefined): RunStats {
  const { started = 0, completed = 0, failed = 0, cancelled = 0, quantiles } = found ?? {};
  const [p50, p95, p99, max] = quantiles ?? [];
  return {
    started,
    open: started - completed - failed - cancelled,
    completed,
    failed,
    cancelled,
    failureRate: completed + failed === 0 ? null : failed / (completed + failed),
    durationMs: quantiles ? { p50: tidy(p50), p95: tidy(p95), p99: tidy(p99), max: tidy(max) } : null,
  };
}

/** A statement reads one row more than `limit`, which shows whether there are more. */
export function coverageOf(period: Period, found: Pick<Tally, 'started' | 'oldestMs'> | undefined, limit: number) {
  if (!found || found.started <= limit) return { ...period, complete: true };
  const since = new Date(Math.max(period.since.getTime(), Math.round(found.oldestMs ?? 0)));
  return { since, until: period.until, complete: false };
}
