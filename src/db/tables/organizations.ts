import { integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { caregate, record, recordKey } from './columns.js';

export const organizations = caregate.table(
  'organizations',
  {
    // Here `organizationId` equals `id`, which lets this table take the policy and the key that every other has.
    ...record(),
    slug: text().notNull().unique(),
    name: text().notNull(),
    timeZone: text().notNull(),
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
