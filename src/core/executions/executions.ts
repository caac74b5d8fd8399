import { and, eq, isNotNull, isNull } from 'drizzle-orm';

import { equalsIfGiven, isOneOf, madeBetween, oneOfIfGiven } from '../../db/conditions.js';
import { type ExecutionStatus, executionStatuses, type StepStatus } from '../../db/enums.js';
import { executions, stepRuns } from '../../db/tables/executions.js';
import type { State } from '../../engine/state.js';
import { firstIdAt } from '../../lib/ids.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';

export const executionEntity = defineEntity({
  name: 'Execution',
  table: executions,
  permission: 'executions.read',
  audited: ['status', 'heldBy', 'startKind', 'workflowKey', 'workflowVersionId', 'rerunOfId', 'pausedSince', 'wakeAt'],
  hidden: ['state', 'traceparent'],
  exposed: {
    sensitivity: executions.sensitivity,
    patients: executions.patients,
    columns: [
      ...(['id', 'createdAt', 'sensitivity', 'status', 'workflowKey', 'correlationId', 'patients'] as const),
      ...(['startKind', 'startedAt', 'finishedAt', 'eventId', 'parentId', 'workflowVersionId'] as const),
    ],
    filters: ['id', 'workflowKey', 'correlationId', 'status'],
  },
});

export type Execution = RowOf<typeof executionEntity>;

export type ExecutionRow = typeof executions.$inferSelect;

export const stepRunEntity = defineEntity({
  name: 'StepRun',
  table: stepRuns,
  permission: 'executions.read',
  accompanies: true,
  audited: [],
});

export type ExecutionFilter = Optional<{
  id: string;
  workflowKey: string;
  correlationId: string;
  status: ExecutionStatus[];
  held: boolean;
  since: Date;
  until: Date;
}>;

export const executionListing: Listing<Execution, ExecutionFilter> = {
  entity: executionEntity,
  where: (filter) =>
    and(
      equalsIfGiven(executions.id, filter.id),
      equalsIfGiven(executions.workflowKey, filter.workflowKey),
      equalsIfGiven(executions.correlationId, filter.correlationId),
      oneOfIfGiven(executions.status, filter.status),
      filter.held == null ? undefined : (filter.held ? isNotNull : isNull)(executions.heldBy),
      madeBetween(executions.id, filter.since, filter.until),
    ),
};

export const executionChannel: Channel<'execution', Execution, ExecutionFilter> = {
  topic: 'execution',
  entity: executionEntity,
  matches: (change, filter) =>
    allowsId(filter.id, change.id) &&
    allows(filter.workflowKey, change.workflowKey) &&
    allows(filter.correlationId, change.correlationId) &&
    allows(filter.status, change.status) &&
    (filter.held == null || filter.held === Boolean(change.held)) &&
    (!filter.since || change.id >= firstIdAt(filter.since)) &&
    (!filter.until || change.id < firstIdAt(filter.until)),
};

export const stepRunListing: Listing<
  RowOf<typeof stepRunEntity>,
  { executionId: string } & Optional<{ stepId: string; status: StepStatus[] }>
> = {
  entity: stepRunEntity,
  where: (filter) =>
    and(
      equalsIfGiven(stepRuns.executionId, filter.executionId),
      equalsIfGiven(stepRuns.stepId, filter.stepId),
      oneOfIfGiven(stepRuns.status, filter.status),
    ),
};

export const stepChannel: Channel<
  'step',
  RowOf<typeof stepRunEntity>,
  Optional<{ executionId: string; workflowKey: string; status: StepStatus[] }>
> = {
  topic: 'step',
  entity: stepRunEntity,
  matches: (change, filter) =>
    allowsId(filter.executionId, change.executionId) &&
    allows(filter.workflowKey, change.workflowKey) &&
    allows(filter.status, change.status),
};

export const executionsOfEvent: Relation<Execution> = { entity: executionEntity, column: executions.eventId };

export const childrenOfExecution: Relation<Execution> = { entity: executionEntity, column: executions.parentId };

export const stepsOfExecution: Relation<RowOf<typeof stepRunEntity>> = {
  entity: stepRunEntity,
  column: stepRuns.executionId,
  oldestFirst: true,
};

export function announceExecution(
  work: Work,
  execution: Pick<Execution, 'id' | 'status' | 'workflowKey' | 'correlationId' | 'heldBy'>,
): void {
  const { id, status, workflowKey, correlationId } = execution;
  work.announce({
    topic: 'execution',
    id,
    status,
    workflowKey,
    correlationId,
    held: execution.heldBy ? true : undefined,
  });
}

export function announceStep(
  work: Work,
  { id: executionId, workflowKey }: Execution,
  id: string,
  status: StepStatus,
): void {
  work.announce({ topic: 'step', id, status, executionId, workflowKey });
}

export function isFinished(status: ExecutionStatus): boolean {
  return status === 'COMPLETED' || status === 'FAILED' || status === 'TIMED_OUT' || status === 'CANCELLED';
}

/** By status, so that an index can pass over history. */
export const isUnfinished = isOneOf(
  executions.status,
  executionStatuses.filter((status) => !isFinished(status)),
);

export const unfinishedOf = (workflowKey: string) => and(eq(executions.workflowKey, workflowKey), isUnfinished);

export function stateOf(execution: ExecutionRow): State | null {
  return execution.state as State | null; // Only recordProgress() writes it.
}
