import { bigint, index, primaryKey, uuid } from 'drizzle-orm/pg-core';

import { caregate, json, time } from './columns.js';

/** The change feed. A row holds the changes of one transaction, and gets its `position` after it has committed. */
export const feedBatches = caregate.table(
  'feed_batches',
  {
    organizationId: uuid().notNull(),
    sequence: bigint({ mode: 'number' }).generatedAlwaysAsIdentity(),
    position: bigint({ mode: 'number' }),
    changes: json<unknown>().notNull(),
    createdAt: time().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.organizationId, table.sequence] }),
    index('feed_batches_position').on(table.organizationId, table.position, table.sequence),
  ],
);

export const feedHeads = caregate.table('feed_heads', {
  organizationId: uuid().primaryKey(),
  /** The last position given out. */
  position: bigint({ mode: 'number' }).notNull(),
});
