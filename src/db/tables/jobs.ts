import { sql } from 'drizzle-orm';
import { index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { jobStatuses, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import type { PastFailure } from './dead-letters.js';
import { executions } from './executions.js';

type StoredRetryPolicy = {
  attempts: number;
  backoff: 'fixed' | 'linear' | 'exponential';
  delay: string;
  maxDelay?: string;
  jitter: number;
};

/** Queues for customers' own workers. A null setting stands for the default. */
export const queues = caregate.table(
  'queues',
  { ...record(), name: text().notNull(), visibilityTimeout: text(), retry: json<StoredRetryPolicy>() },
  (table) => [recordKey(table), unique('queues_name').on(table.organizationId, table.name)],
);

export const jobs = caregate.table(
  'jobs',
  {
    ...record(),
    queue: text().notNull(),
    status: text({ enum: jobStatuses }).notNull(),
    input: json(),
    priority: integer().notNull(),
    /** From when it can be claimed, which is also its place among jobs of its priority. */
    availableAt: time().notNull(),
    /** The attempt that is under way, comes next, or was the last. */
    attempt: integer().notNull(),
    idempotencyKey: text().notNull(),
    deduplicationKey: text(),
    /** The last lease. It stays when it ends, so that its holder can be told what became of the job. */
    leaseId: uuid(),
    leaseMs: integer(),
    leaseExpiresAt: time(),
    claimedById: uuid(),
    failures: json<PastFailure[]>().notNull(),
    output: json(),
    finishedAt: time(),
    correlationId: text(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    patients: json<string[]>().notNull(),
    executionId: uuid(),
    stepRunId: uuid(),
  },
  (table) => [
    recordKey(table),
    index('jobs_ready')
      .on(table.organizationId, table.queue, table.priority.desc().nullsFirst(), table.availableAt, table.id)
      .where(sql`status = 'READY'`),
    index('jobs_queue').on(table.organizationId, table.queue, table.status, table.id),
    index('jobs_deduplication')
      .on(table.organizationId, table.queue, table.deduplicationKey)
      .where(sql`deduplication_key is not null and finished_at is null`),
    index('jobs_execution')
      .on(table.organizationId, table.executionId, table.id)
      .where(sql`execution_id is not null`),
    belongsTo('jobs_execution_fk', table, table.executionId, executions),
  ],
);
