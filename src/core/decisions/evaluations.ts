import { and, sql } from 'drizzle-orm';

import { equalsIfGiven, madeBetween } from '../../db/conditions.js';
import type { EvaluationOrigin } from '../../db/enums.js';
import { decisionEvaluations } from '../../db/tables/decisions.js';
import { executions } from '../../db/tables/executions.js';
import { type Decide, deciderOf } from '../../engine/decisions/deciding.js';
import type { Evaluation } from '../../engine/decisions/evaluate.js';
import { mergeExposures } from '../../engine/exposure.js';
import type { CommandOf, Exposure } from '../../engine/protocol.js';
import { firstIdAt } from '../../lib/ids.js';
import type { Catalog } from '../catalog.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { type EventRow, exposureOf } from '../events/events.js';
import type { Execution } from '../executions/executions.js';
import type { Optional } from '../input.js';
import type { Services } from '../services.js';
import type { Work } from '../work.js';

const KEPT_DAYS = 400;
const ROWS_PER_BATCH = 2000;
const BATCHES_PER_RUN = 50;

export const evaluationEntity = defineEntity({
  name: 'DecisionEvaluation',
  table: decisionEvaluations,
  permission: 'evaluations.read',
  audited: ['decisionId', 'key', 'version', 'origin', 'sensitivity'],
});

export type EvaluationRow = RowOf<typeof evaluationEntity>;

export type EvaluationFilter = Optional<{
  key: string;
  executionId: string;
  eventId: string;
  since: Date;
  until: Date;
}>;

export const evaluationListing: Listing<EvaluationRow, EvaluationFilter> = {
  entity: evaluationEntity,
  where: ({ key, executionId, eventId, since, until }) =>
    and(
      equalsIfGiven(decisionEvaluations.key, key),
      equalsIfGiven(decisionEvaluations.executionId, executionId),
      equalsIfGiven(decisionEvaluations.eventId, eventId),
      madeBetween(decisionEvaluations.id, since, until),
    ),
};

export const evaluationsOfExecution: Relation<EvaluationRow> = {
  entity: evaluationEntity,
  column: decisionEvaluations.executionId,
  oldestFirst: true,
};

export function fieldsOf(
  { error, ...evaluation }: Evaluation,
  origin: EvaluationOrigin,
  { sensitivity, patients }: Exposure,
) {
  const unlinked = { executionId: null, stepRunId: null, eventId: null };
  return {
    ...evaluation,
    error: error && { code: error.code, message: error.message },
    origin,
    sensitivity,
    patients,
    ...unlinked,
  };
}

export function recordDecision(work: Work, execution: Execution, command: CommandOf<'recordDecision'>): void {
  const exposure = command.exposure ? mergeExposures(execution, command.exposure) : execution;
  const fields = fieldsOf(command.evaluation, 'STEP', exposure);
  work.insert(decisionEvaluations, {
    ...work.newRecord(),
    ...fields,
    executionId: execution.id,
    stepRunId: command.runId,
  });
}

/** For the condition of a trigger, a webhook or an SLA. With no origin, it is a trial and leaves no record. */
export function deciderFor(work: Work, catalog: Catalog, event: EventRow, origin: EvaluationOrigin | null): Decide {
  return deciderOf(
    (key) => catalog.decisions.forEvents.get(key),
    (evaluation) => {
      if (origin === null) return;
      const fields = fieldsOf(evaluation, origin, exposureOf(event));
      work.insert(decisionEvaluations, { ...work.newRecord(), ...fields, eventId: event.id });
    },
  );
}

/** Drops old evaluations, save those of executions that are still under way. */
export async function pruneEvaluations({ database, clock }: Services, organizationId: string): Promise<void> {
  const cutoff = firstIdAt(new Date(clock.now().getTime() - KEPT_DAYS * 86_400_000));
  for (let batch = 0, full = true; full && batch < BATCHES_PER_RUN; batch++) {
    const dropped = await database.transact(organizationId, ({ orm }) =>
      orm.execute(sql`DELETE FROM ${decisionEvaluations} WHERE id = ANY(ARRAY(
        SELECT id FROM ${decisionEvaluations} AS old WHERE id < ${cutoff}
          AND NOT EXISTS (SELECT FROM ${executions} WHERE id = old.execution_id AND finished_at IS NULL)
        ORDER BY id LIMIT ${ROWS_PER_BATCH})) RETURNING id`),
    );
    full = dropped.length === ROWS_PER_BATCH;
  }
}
