import { boolean, index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import type { JsonObject } from '../../lib/json.js';
import { deadLetterKinds, deadLetterStatuses, sensitivities } from '../enums.js';
import { caregate, json, record, recordKey, time } from './columns.js';

export type PastFailure = { at: string; code: string; message: string; stepId?: string };

/** One row for each thing that has failed; it is opened again if that thing fails again. */
export const deadLetters = caregate.table(
  'dead_letters',
  {
    ...record(),
    kind: text({ enum: deadLetterKinds }).notNull(),
    /** The execution, event or job. Null for an event that was never accepted. */
    subjectId: uuid(),
    /** The workflow's key, the event's type or the queue's name. */
    source: text().notNull(),
    status: text({ enum: deadLetterStatuses }).notNull(),
    errorCode: text().notNull(),
    errorMessage: text().notNull(),
    transient: boolean().notNull(),
    context: json<JsonObject>().notNull(),
    failures: json<PastFailure[]>().notNull(),
    failureCount: integer().notNull(),
    lastFailedAt: time().notNull(),
    redrives: integer().notNull(),
    nextRedriveAt: time(),
    correlationId: text(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    patients: json<string[]>().notNull(),
    closedAt: time(),
    closedById: uuid(),
    note: text(),
  },
  (table) => [
    recordKey(table),
    unique('dead_letters_subject').on(table.organizationId, table.subjectId),
    index('dead_letters_status').on(table.organizationId, table.status, table.id),
  ],
);
