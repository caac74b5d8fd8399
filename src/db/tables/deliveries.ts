import { sql } from 'drizzle-orm';
import { index, integer, text, uuid } from 'drizzle-orm/pg-core';

import type { JsonObject } from '../../lib/json.js';
import { deliveryStatuses, routes, sensitivities } from '../enums.js';
import { caregate, json, record, recordKey, time } from './columns.js';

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
    attempts: integer().notNull(),
    /** While PENDING, when to try; while SENDING, when the attempt is given up for lost. */
    dueAt: time(),
    finishedAt: time(),
  },
  (table) => [
    recordKey(table),
    index('deliveries_due')
      .on(table.organizationId, table.targetId, table.dueAt)
      .where(sql`due_at is not null`),
  ],
);
