import { integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { caregate, record, recordKey, time } from './columns.js';

export const organizations = caregate.table(
  'organizations',
  {
    // Here `organizationId` equals `id`, which lets this table take the policy and the key that every other has.
    ...record(),
    slug: text().notNull().unique(),
    name: text().notNull(),
    timeZone: text().notNull(),
    /** Admins are told when more dead letters than this are pending, and again only after it has been down to this. */
    deadLetterThreshold: integer().notNull(),
    deadLetterAlertedAt: time(),
    systemPrincipalId: uuid().notNull(),
    /** Rises with every change to what src/core/catalog.ts caches. */
    catalogVersion: integer().notNull(),
  },
  (table) => [recordKey(table)],
);

export const sites = caregate.table('sites', { ...record(), name: text().notNull(), timeZone: text() }, (table) => [
  recordKey(table),
  unique('sites_name').on(table.organizationId, table.name),
]);

export const recipients = caregate.table('recipients', { ...record(), name: text().notNull() }, (table) => [
  recordKey(table),
]);
