import { sql } from 'drizzle-orm';
import {
  bigint,
  boolean,
  doublePrecision,
  type ExtraConfigColumn,
  index,
  integer,
  primaryKey,
  text,
  uuid,
} from 'drizzle-orm/pg-core';

import { executionStatuses, holdReasons, type References, sensitivities, startKinds, stepStatuses } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { workflowVersions } from './workflows.js';

type StoredFailure = { code: string; message: string; stepId?: string; transient?: boolean; handled?: boolean };

/** Each answers one question of src/core/executions/lines.ts at the same cost, however long the line is. */
function lineIndexes(
  table: Record<'organizationId' | 'workflowKey' | 'flowKey' | 'id' | 'startedAt', ExtraConfigColumn>,
) {
  const of = (name: string, last: ExtraConfigColumn, condition: string) =>
    index(`executions_line_${name}`)
      .on(table.organizationId, table.workflowKey, table.flowKey, last)
      .where(sql.raw(`flow_key is not null and ${condition}`));
  return [
    of('queued', table.id, `status = 'QUEUED'`),
    of('running', table.id, `status <> 'QUEUED' and finished_at is null`),
    of('started', table.startedAt, 'started_at is not null'),
  ];
}

export const executions = caregate.table(
  'executions',
  {
    ...record(),
    workflowVersionId: uuid().notNull(),
    workflowKey: text().notNull(),
    startKind: text({ enum: startKinds }).notNull(),
    eventId: uuid(),
    input: json(),
    /** Its waits match events with IDs after this one. */
    listensAfter: uuid().notNull(),
    /** How many emitted events and parents lie between it and an outside cause. */
    depth: integer().notNull(),
    /** The IDs or subjects of those who asked for it, and so may not approve it. */
    requesters: json<string[]>().notNull(),
    parentId: uuid(),
    parentRunId: uuid(),
    /** What its parent does about it: waits for it, only cancels it if need be, or nothing. */
    bond: text({ enum: ['AWAITED', 'ATTACHED', 'DETACHED'] }),
    rerunOfId: uuid(),
    /** The line that it takes its turn in; null if its workflow has no `flow`. */
    flowKey: text(),
    heldBy: text({ enum: holdReasons }),
    /** Outlives the pause until the next turn, which moves the deadline. */
    pausedSince: time(),
    correlationId: text().notNull(),
    status: text({ enum: executionStatuses }).notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    /** Every patient whose data the execution has seen; the first is the one it is about. */
    patients: json<string[]>().notNull(),
    siteId: uuid(),
    references: json<References>(),
    /** The engine's state; null until the first turn, and once it has completed. */
    state: json<unknown>(),
    /** When the execution next needs a turn without a signal. */
    wakeAt: time(),
    output: json(),
    error: json<StoredFailure>(),
    startedAt: time(),
    finishedAt: time(),
    /** The span that its turns hang below; null unless tracing is on. */
    traceparent: text(),
  },
  (table) => [
    recordKey(table),
    index('executions_due')
      .on(table.organizationId, table.wakeAt, table.id)
      .where(sql`wake_at is not null`),
    index('executions_status').on(table.organizationId, table.status, table.id),
    index('executions_workflow').on(table.organizationId, table.workflowKey, table.id),
    index('executions_event').on(table.organizationId, table.eventId),
    index('executions_correlation').on(table.organizationId, table.correlationId),
    index('executions_parent')
      .on(table.organizationId, table.parentId)
      .where(sql`parent_id is not null`),
    index('executions_held')
      .on(table.organizationId, table.workflowKey, table.heldBy, table.id)
      .where(sql`held_by is not null`),
    ...lineIndexes(table),
    belongsTo('executions_version_fk', table, table.workflowVersionId, workflowVersions),
  ],
);

/** Checkpoints. `createdAt` is when the run started. */
export const stepRuns = caregate.table(
  'step_runs',
  {
    ...record(),
    executionId: uuid().notNull(),
    parentId: uuid(),
    stepId: text().notNull(),
    path: text().notNull(),
    attempt: integer().notNull(),
    compensation: boolean().notNull(),
    /** When what it did was undone, by its `compensate` or by cancelling what it had opened. */
    compensatedAt: time(),
    type: text().notNull(),
    status: text({ enum: stepStatuses }).notNull(),
    input: json(),
    output: json(),
    error: json<StoredFailure>(),
    finishedAt: time(),
    /** How long it computed for, if it did not wait; its start and its end are then one instant. */
    computeMs: doublePrecision().notNull(),
  },
  (table) => [
    recordKey(table),
    index('step_runs_execution').on(table.organizationId, table.executionId, table.id),
    belongsTo('step_runs_execution_fk', table, table.executionId, executions),
  ],
);

/** The executions' inbox. Requests only append here; a worker's turn takes the rows and alone changes executions. */
export const signals = caregate.table(
  'signals',
  {
    organizationId: uuid().notNull(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    executionId: uuid().notNull(),
    signal: json<unknown>().notNull(),
    /** Its execution is held, so it calls for no turn; it is read once the execution is released. */
    held: boolean().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organizationId, table.sequence] }),
    index('signals_ready')
      .on(table.organizationId, table.sequence)
      .where(sql`not held`),
    index('signals_execution').on(table.organizationId, table.executionId),
    belongsTo('signals_execution_fk', table, table.executionId, executions),
  ],
);

/** The large values of an execution's state, each written once. */
export const executionPages = caregate.table(
  'execution_pages',
  { ...record(), executionId: uuid().notNull(), value: json<unknown>() },
  (table) => [
    recordKey(table),
    index('execution_pages_execution').on(table.organizationId, table.executionId),
    belongsTo('execution_pages_execution_fk', table, table.executionId, executions),
  ],
);

/** The open `waitForEvent` steps. `id` is the step run's. */
export const eventWaits = caregate.table(
  'event_waits',
  {
    ...record(),
    executionId: uuid().notNull(),
    globs: json<string[]>().notNull(),
    /** Empty for any. */
    correlationId: text().notNull(),
    listensAfter: uuid().notNull(),
  },
  (table) => [
    recordKey(table),
    index('event_waits_correlation').on(table.organizationId, table.correlationId, table.id),
    index('event_waits_execution').on(table.organizationId, table.executionId),
    belongsTo('event_waits_execution_fk', table, table.executionId, executions),
  ],
);
