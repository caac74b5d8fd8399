import { sql } from 'drizzle-orm';
import { bigint, index, primaryKey, text, uuid } from 'drizzle-orm/pg-core';

import { executionStatuses, sensitivities, stepStatuses } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { workflowVersions } from './workflows.js';

type StoredFailure = { code: string; message: string; stepId?: string };

export const executions = caregate.table(
  'executions',
  {
    ...record(),
    workflowVersionId: uuid().notNull(),
    workflowKey: text().notNull(),
    eventId: uuid(),
    correlationId: text().notNull(),
    status: text({ enum: executionStatuses }).notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    /** Every patient whose data the execution has seen; the first is the one it is about. */
    patients: json<string[]>().notNull(),
    siteId: uuid(),
    /** The engine's state; null until the first turn. */
    state: json<unknown>(),
    /** When the execution next needs a turn without a signal. */
    wakeAt: time(),
    output: json(),
    error: json<StoredFailure>(),
    startedAt: time(),
    finishedAt: time(),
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
    belongsTo('executions_version_fk', table, table.workflowVersionId, workflowVersions),
  ],
);

/** Checkpoints. `createdAt` is when the run started. */
export const stepRuns = caregate.table(
  'step_runs',
  {
    ...record(),
    executionId: uuid().notNull(),
    stepId: text().notNull(),
    type: text().notNull(),
    status: text({ enum: stepStatuses }).notNull(),
    input: json(),
    output: json(),
    error: json<StoredFailure>(),
    finishedAt: time(),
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
  },
  (table) => [
    primaryKey({ columns: [table.organizationId, table.sequence] }),
    index('signals_execution').on(table.organizationId, table.executionId),
    belongsTo('signals_execution_fk', table, table.executionId, executions),
  ],
);
