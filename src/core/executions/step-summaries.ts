import { sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { StepStatus } from '../../db/enums.js';
import { stepRuns } from '../../db/tables/executions.js';
import { groupBy } from '../../lib/collections.js';
import type { Lookup } from '../reader.js';

export type StepSummary = {
  executionId: string;
  stepId: string;
  status: StepStatus;
  handled: boolean;
  compensation: boolean;
  compensated: boolean;
  rounds: number;
  attempts: number;
  results: boolean[];
};

/** A step has a path for each round of the loops around it. At each path, only its latest run counts. */
export const stepSummariesByExecution: Lookup<StepSummary[]> = async (orm, ids) => {
  const rows = await orm.execute<StepSummary>(sql`
    WITH rounds AS (
      SELECT DISTINCT ON (execution_id, path) execution_id, id, step_id, status, compensation,
        compensated_at IS NOT NULL AS compensated,
        coalesce(error ->> 'handled' = 'true', false) AS handled,
        CASE WHEN type = 'condition' AND error IS NULL THEN output ->> 'result' = 'true' END AS result,
        count(*) OVER (PARTITION BY execution_id, path) AS attempts
      FROM ${stepRuns} WHERE ${isOneOf(stepRuns.executionId, ids)}
      ORDER BY execution_id, path, id DESC
    ), summaries AS (
      SELECT DISTINCT ON (execution_id, step_id) id, execution_id AS "executionId", step_id AS "stepId",
        status, handled, compensation,
        bool_and(compensated) OVER step AS compensated,
        (count(*) OVER step)::int AS rounds,
        (max(attempts) OVER step)::int AS attempts,
        array_remove(ARRAY[nullif(bool_or(result) OVER step, false), nullif(bool_and(result) OVER step, true)], NULL)
          AS results
      FROM rounds WINDOW step AS (PARTITION BY execution_id, step_id)
      ORDER BY execution_id, step_id, status = 'WAITING' DESC, status = 'FAILED' DESC, handled, id DESC
    )
    SELECT * FROM summaries ORDER BY id`);
  return groupBy(rows, ({ executionId }) => executionId);
};
