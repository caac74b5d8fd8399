import { sql } from 'drizzle-orm';
import { boolean, index, text, unique, uuid } from 'drizzle-orm/pg-core';

import { referenceHolders, referenceStatuses } from '../enums.js';
import { caregate, json, record, recordKey, time } from './columns.js';
import { version } from './versions.js';

/** The events of a glob, and where their payloads have a record's ID. */
export type EventRule = { event: string; path: string };

export const referenceKinds = caregate.table(
  'reference_kinds',
  {
    ...version(),
    description: text(),
    createdBy: json<EventRule[]>().notNull(),
    deletedBy: json<EventRule[]>().notNull(),
    referencedBy: json<EventRule[]>().notNull(),
    source: text().notNull(),
  },
  (table) => [recordKey(table), unique('reference_kinds_version').on(table.organizationId, table.key, table.version)],
);

/** The registry. A deleted record stays for a time, so that news of its creation that comes late is passed over. */
export const externalRecords = caregate.table(
  'external_records',
  {
    ...record(),
    kind: text().notNull(),
    externalId: text().notNull(),
    deleted: boolean().notNull(),
    /** The other system's time of the latest news. */
    asOf: time().notNull(),
    /** When Caregate last heard of its deletion or its return; null if it has only ever existed. */
    changedAt: time(),
  },
  (table) => [
    recordKey(table),
    unique('external_records_key').on(table.organizationId, table.kind, table.externalId),
    index('external_records_deleted')
      .on(table.organizationId, table.changedAt)
      .where(sql`deleted`),
  ],
);

/** One row for each reference of a task, an execution or a form submission, so that they can be found by record. */
export const referenceLinks = caregate.table(
  'reference_links',
  {
    ...record(),
    holderType: text({ enum: referenceHolders }).notNull(),
    holderId: uuid().notNull(),
    kind: text().notNull(),
    externalId: text().notNull(),
    status: text({ enum: referenceStatuses }).notNull(),
    quarantinedAt: time(),
    reportedAt: time(),
  },
  (table) => [
    recordKey(table),
    index('reference_links_record').on(table.organizationId, table.kind, table.externalId, table.id),
    index('reference_links_holder').on(table.organizationId, table.holderId),
    index('reference_links_status').on(table.organizationId, table.status, table.id),
  ],
);
