import { sql } from 'drizzle-orm';
import { index, integer, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core';

import type { JsonObject } from '../../lib/json.js';
import { type References, sensitivities } from '../enums.js';
import { caregate, json, record, recordKey, time } from './columns.js';

/** What an emitted event takes over from its execution, or an SLA's event from its clock. */
export type Lineage = { executionId: string | null; depth: number; patients: string[]; requesters: string[] };

/** One row for each version of a type. */
export const eventTypes = caregate.table(
  'event_types',
  {
    ...record(),
    name: text().notNull(),
    version: integer().notNull(),
    schema: json(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    channel: text(),
    owner: text(),
    description: text(),
    deprecatedAt: time(),
    deprecationReason: text(),
    retiresAt: time(),
  },
  (table) => [recordKey(table), unique('event_types_version').on(table.organizationId, table.name, table.version)],
);

/** `createdAt` is the time received. Nothing has a foreign key to this table, so that old months can be dropped. */
export const events = caregate.table(
  'events',
  {
    ...record(),
    type: text().notNull(),
    version: integer().notNull(),
    payload: json<JsonObject>().notNull(),
    eventId: text(),
    correlationId: text().notNull(),
    occurredAt: time().notNull(),
    patient: text(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    siteId: uuid(),
    source: text(),
    metadata: json<JsonObject>(),
    references: json<References>(),
    publisherId: uuid().notNull(),
    /** Only on an event that a workflow or an SLA emitted. */
    lineage: json<Lineage>(),
  },
  (table) => [
    recordKey(table),
    index('events_type').on(table.organizationId, table.type, table.id),
    index('events_correlation').on(table.organizationId, table.correlationId),
    index('events_patient')
      .on(table.organizationId, table.patient, table.id)
      .where(sql`patient is not null`),
  ],
);

/** Publishers' idempotency keys. They stand apart because a unique index cannot span partitions. */
export const eventKeys = caregate.table(
  'event_keys',
  { organizationId: uuid().notNull(), key: text().notNull(), eventId: uuid().notNull() },
  (table) => [primaryKey({ name: 'event_keys_key', columns: [table.organizationId, table.key] })],
);
