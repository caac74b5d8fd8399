import { bigint, integer, text, unique } from 'drizzle-orm/pg-core';

import { caregate, json, record, recordKey, time } from './columns.js';

/** `position` and `index` are a cursor in the change feed: the first change that the consumer has not dealt with. */
export const eventConsumers = caregate.table(
  'event_consumers',
  {
    ...record(),
    name: text().notNull(),
    types: json<string[]>().notNull(),
    position: bigint({ mode: 'number' }).notNull(),
    index: integer().notNull(),
    resets: integer().notNull(),
    committedAt: time(),
  },
  (table) => [recordKey(table), unique('event_consumers_name').on(table.organizationId, table.name)],
);
