import { sql } from 'drizzle-orm';
import { index, integer, text, uuid } from 'drizzle-orm/pg-core';

import type { JsonObject } from '../../lib/json.js';
import { deliveryStatuses, routes, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';

/** One thing to send out, by any route. Its ID is the idempotency key of all its attempts. */
export const deliveries = caregate.table(
  'deliveries',
  {
    ...record(),
    route: text({ enum: routes }).notNull(),
    /** The webhook or connection. Deliveries to one target share a cap on how many are under way. */
    targetId: uuid().notNull(),
    status: text({ enum: deliveryStatuses }).notNull(),
    eventId: uuid(),
    executionId: uuid(),
    /** The step run that waits for the outcome. It makes the retries, and its execution has the dead letter. */
    stepRunId: uuid(),
    /** What its carrier needs besides the event. */
    request: json<JsonObject>(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    patients: json<string[]>().notNull(),
    /** How many have begun. It only rises, so an outcome counts only while it is the latest attempt's. */
    attempts: integer().notNull(),
    /** Where the schedule of retries last began. */
    attemptsBeforeReplay: integer().notNull(),
    /** While PENDING, when to try; while SENDING, when the job or the attempt is given up for lost. */
    dueAt: time(),
    /** Set while an attempt is under way. */
    attemptStartedAt: time(),
    errorCode: text(),
    errorMessage: text(),
    finishedAt: time(),
    /** The span that its attempts hang below; null unless tracing is on. */
    traceparent: text(),
  },
  (table) => [
    recordKey(table),
    index('deliveries_due')
      .on(table.organizationId, table.dueAt)
      .where(sql`due_at is not null`),
    index('deliveries_pending')
      .on(table.organizationId, table.targetId, table.dueAt, table.id)
      .where(sql`status = 'PENDING'`),
    index('deliveries_sending')
      .on(table.organizationId, table.targetId)
      .where(sql`status = 'SENDING'`),
    index('deliveries_target').on(table.organizationId, table.targetId, table.id),
    index('deliveries_event')
      .on(table.organizationId, table.eventId)
      .where(sql`event_id is not null`),
    index('deliveries_execution')
      .on(table.organizationId, table.executionId)
      .where(sql`execution_id is not null`),
  ],
);

/** How each attempt ended. It holds no part of a request or a response. */
export const deliveryAttempts = caregate.table(
  'delivery_attempts',
  {
    ...record(),
    deliveryId: uuid().notNull(),
    number: integer().notNull(),
    statusCode: integer(),
    durationMs: integer(),
    errorCode: text(),
    errorMessage: text(),
    /** SHA-256 of the text that was sent. */
    payloadHash: text(),
  },
  (table) => [
    recordKey(table),
    index('delivery_attempts_delivery').on(table.organizationId, table.deliveryId, table.id),
    belongsTo('delivery_attempts_delivery_fk', table, table.deliveryId, deliveries),
  ],
);
