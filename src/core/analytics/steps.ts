import { eq, sql } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import { stepRuns } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import type { Period } from './period.js';
import { executionRuns, newest } from './runs.js';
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

/** Each execution costs a look-up of its own, so fewer are read than for other figures. */
const MAX_EXECUTIONS = 10_000;

export type StepStats = RunStats & { stepId: string; type: string; current: boolean; retries: number };

export interface StepReport {
  coverage: Coverage;
  steps: StepStats[];
}

const outcome = outcomeOf(stepRuns.status, {
  completed: ['COMPLETED'],
  failed: ['FAILED'],
  cancelled: ['CANCELLED', 'SKIPPED'],
});

/**
 * The definition's steps in its order, whether or not they ran, and then those that only other versions have. The
 * workflows of one request share the limits.
 */
export async function stepStats(
  orm: Orm,
  { key, steps }: Definition,
  period: Period,
  sharedBy = 1,
): Promise<StepReport> {
  const most = { executions: Math.ceil(MAX_EXECUTIONS / sharedBy), runs: Math.ceil(MAX_ROWS / sharedBy) };
  const chosen = newest(executionRuns, eq(executionRuns.key, key), period, most.executions);
  const [[read], rows] = await Promise.all([
    orm.execute<Tally>(sql`SELECT ${tally} FROM ${chosen} AS execution`),
    // OFFSET keeps the planner from joining in another order, which would let LIMIT cut off any executions it liked.
    orm.execute<Tally & { stepId: string; type: string; retries: number }>(sql`
      SELECT step_id AS "stepId", type, count(*) FILTER (WHERE attempt > 1)::int AS retries, ${tally}
      FROM (SELECT execution.at, run.* FROM ${chosen} AS execution CROSS JOIN LATERAL (
        SELECT step_id, type, attempt, ${outcome} AS outcome,
          ${msBetween(stepRuns.createdAt, stepRuns.finishedAt)} + compute_ms AS ms
        FROM ${stepRuns} WHERE execution_id = execution.id OFFSET 0) AS run LIMIT ${most.runs + 1}) AS runs
      GROUP BY step_id, type ORDER BY step_id, type`),
  ]);
  const runs = {
    started: rows.reduce((sum, { started }) => sum + started, 0),
    oldestMs: rows.reduce((oldest, { oldestMs }) => Math.min(oldest, oldestMs ?? oldest), Infinity),
  };
  const unlisted = new Map(rows.map((row) => [`${row.stepId} ${row.type}`, row]));
  const current = [...walkSteps(steps)].map(({ step: { id, type } }) => {
    const row = unlisted.get(`${id} ${type}`);
    unlisted.delete(`${id} ${type}`);
    return { stepId: id, type, current: true, retries: row?.retries ?? 0, ...statsOf(row) };
  });
  const former = [...unlisted.values()].map((row) => {
    const { stepId, type, retries } = row;
    return { stepId, type, current: false, retries, ...statsOf(row) };
  });
  return {
    coverage:
      runs.started > most.runs ? coverageOf(period, runs, most.runs) : coverageOf(period, read, most.executions),
    steps: [...current, ...former],
  };
}
