import { index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { scheduledStartCancelReasons, scheduledStartStatuses, sensitivities } from '../enums.js';
import { caregate, json, record, recordKey, time } from './columns.js';

/** One row for each workflow and key. It stays when it is over, so that a late or repeated event is known as such. */
export const scheduledStarts = caregate.table(
  'scheduled_starts',
  {
    ...record(),
    workflowKey: text().notNull(),
    key: text().notNull(),
    status: text({ enum: scheduledStartStatuses }).notNull(),
    cancelReason: text({ enum: scheduledStartCancelReasons }),
    /** As the event gave it. */
    date: text(),
    startAt: time(),
    /** The latest event for this key, and when that occurred. */
    eventId: uuid().notNull(),
    occurredAt: time().notNull(),
    /** The causation depth that its execution starts with. */
    depth: integer().notNull(),
    /** The latest dates that it has started for. */
    startedFor: json<string[]>().notNull(),
    executionId: uuid(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    patients: json<string[]>().notNull(),
    updatedAt: time().notNull(),
  },
  (table) => [
    recordKey(table),
    unique('scheduled_starts_key').on(table.organizationId, table.workflowKey, table.key),
    index('scheduled_starts_status').on(table.organizationId, table.status, table.id),
  ],
);
