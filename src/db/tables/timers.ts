import { bigint, index, primaryKey, uuid } from 'drizzle-orm/pg-core';

import { caregate, json, time } from './columns.js';

/** Work that is due later, other than an execution's own waits. Rows are added and fired, and never moved or cancelled. */
export const timers = caregate.table(
  'timers',
  {
    organizationId: uuid().notNull(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    dueAt: time().notNull(),
    timer: json<unknown>().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organizationId, table.sequence] }),
    index('timers_due').on(table.organizationId, table.dueAt, table.sequence),
  ],
);
