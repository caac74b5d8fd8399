import { index, integer, primaryKey, text, uuid } from 'drizzle-orm/pg-core';

import { caregate, record, recordKey, time } from './columns.js';

/** What one mutation gave under an `Idempotency-Key`. The ID is derived from the key and the mutation's place. */
export const idempotentResults = caregate.table(
  'idempotent_results',
  {
    ...record(),
    keyHash: text().notNull(),
    sealedResult: text().notNull(),
    /** Every ID in the result, by which anonymization finds it without opening it. */
    recordIds: uuid().array().notNull(),
  },
  (table) => [
    recordKey(table),
    index('idempotent_results_key').on(table.organizationId, table.keyHash),
    index('idempotent_results_age').on(table.organizationId, table.createdAt),
  ],
);

/** Requests in each minute, where there is no Redis to count them. All rows are in the platform's scope. */
export const requestCounts = caregate.table(
  'request_counts',
  {
    organizationId: uuid().notNull(),
    subject: text().notNull(),
    minute: time().notNull(),
    count: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.organizationId, table.minute, table.subject] })],
);
