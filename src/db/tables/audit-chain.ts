import { bigint, boolean, text, unique, uuid } from 'drizzle-orm/pg-core';

import { caregate, recordKey, time } from './columns.js';

/** The hash chain over the audit log. Append-only, and kept when the entries are archived. `id` is the entry's. */
export const auditLinks = caregate.table(
  'audit_links',
  {
    organizationId: uuid().notNull(),
    id: uuid().notNull(),
    position: bigint({ mode: 'number' }).notNull(),
    /** Retention never drops this entry, so its absence is always a fault. */
    permanent: boolean().notNull(),
    /** Of the entry alone. */
    digest: text().notNull(),
    /** Of this link and all before it. */
    hash: text().notNull(),
  },
  (table) => [recordKey(table), unique('audit_links_position').on(table.organizationId, table.position)],
);

/** Where the sealer starts to look. */
export const auditFloors = caregate.table('audit_floors', {
  organizationId: uuid().primaryKey(),
  /** Every entry with a lower ID has its link. */
  floor: uuid().notNull(),
  /** No transaction that began after `notedAt`, by the database's clock, writes a lower ID than this. */
  nextFloor: uuid().notNull(),
  notedAt: time().notNull(),
});
