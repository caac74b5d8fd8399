import { text, unique, uuid } from 'drizzle-orm/pg-core';

import { editLockKinds } from '../enums.js';
import { belongsTo, caregate, record, recordKey, time } from './columns.js';
import { principals } from './identity.js';

/** One row for each thing that has ever been locked. It is held while it has a holder and has not expired. */
export const editLocks = caregate.table(
  'edit_locks',
  {
    ...record(),
    kind: text({ enum: editLockKinds }).notNull(),
    key: text().notNull(),
    holderId: uuid(),
    acquiredAt: time().notNull(),
    expiresAt: time().notNull(),
  },
  (table) => [
    recordKey(table),
    unique('edit_locks_key').on(table.organizationId, table.kind, table.key),
    belongsTo('edit_locks_holder_fk', table, table.holderId, principals),
  ],
);
