import { runMigrations } from 'bullmq';
import type pg from 'pg';

/** Where BullMQ's PostgreSQL backend keeps its tables. Jobs hold IDs only, so no tenant's data is there. */
export const QUEUE_SCHEMA = 'caregate_queues';

const queueNames = ['advance-tenant', 'deliver', 'maintenance', 'retention'] as const;
export type QueueName = (typeof queueNames)[number];

export async function migrateQueues(client: pg.Client): Promise<void> {
  await runMigrations(client, QUEUE_SCHEMA);
  // BullMQ makes a queue's sequence on first use, which the restricted role may not do.
  for (const name of queueNames) await client.query(`SELECT ${QUEUE_SCHEMA}.next_job_id($1)`, [name]);
}
