import { index, integer, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core';

import { operationKinds } from '../enums.js';
import { belongsTo, caregate, record, recordKey, time } from './columns.js';
import { recipients } from './organizations.js';

/** Append-only, and kept when its manifests are retired, so that an ID never comes to name other text. */
export const persistedOperations = caregate.table(
  'persisted_operations',
  {
    ...record(),
    documentId: text().notNull(),
    text: text().notNull(),
    /** The SHA-256 of the text, by which it is found when a partner sends no ID. */
    digest: text().notNull(),
    name: text(),
    kind: text({ enum: operationKinds }).notNull(),
  },
  (table) => [
    recordKey(table),
    unique('persisted_operations_document').on(table.organizationId, table.documentId),
    index('persisted_operations_digest').on(table.organizationId, table.digest),
  ],
);

/** One version of one client. */
export const operationManifests = caregate.table(
  'operation_manifests',
  {
    ...record(),
    client: text().notNull(),
    version: text().notNull(),
    recipientId: uuid(),
    count: integer().notNull(),
    lastUsedAt: time(),
    retiredAt: time(),
  },
  (table) => [
    recordKey(table),
    unique('operation_manifests_version')
      .on(table.organizationId, table.client, table.version, table.recipientId)
      .nullsNotDistinct(),
    belongsTo('operation_manifests_recipient_fk', table, table.recipientId, recipients),
  ],
);

export const manifestEntries = caregate.table(
  'manifest_entries',
  { organizationId: uuid().notNull(), manifestId: uuid().notNull(), operationId: uuid().notNull() },
  (table) => [
    primaryKey({ columns: [table.organizationId, table.manifestId, table.operationId] }),
    index('manifest_entries_operation').on(table.organizationId, table.operationId),
    belongsTo('manifest_entries_manifest_fk', table, table.manifestId, operationManifests),
    belongsTo('manifest_entries_operation_fk', table, table.operationId, persistedOperations),
  ],
);
