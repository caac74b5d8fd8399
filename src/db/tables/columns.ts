import { customType, foreignKey, type PgColumn, pgSchema, primaryKey, timestamp, uuid } from 'drizzle-orm/pg-core';

import type { Json } from '../../lib/json.js';

/** Everything lives in one schema, so that an application can share the database. */
export const caregate = pgSchema('caregate');

export const time = () => timestamp({ withTimezone: true, precision: 3 });

/**
 * `json` keeps the order of a user's keys, which `jsonb` does not. Drizzle's own column type parses strings a second
 * time, and would turn "42" into 42.
 */
export const json = <Value = Json>() =>
  customType<{ data: NoInfer<Value>; driverData: string }>({
    dataType: () => 'json',
    toDriver: (value) => JSON.stringify(value),
  })();

/** The columns that every tenant's record starts with. */
export const record = () => ({
  organizationId: uuid().notNull(),
  id: uuid().notNull(),
  createdAt: time().notNull(),
});

interface RecordColumns {
  organizationId: PgColumn;
  id: PgColumn;
}

/** Serves look-ups, foreign keys and paging alike, as IDs ascend with time. */
export const recordKey = (table: RecordColumns) => primaryKey({ columns: [table.organizationId, table.id] });

/** A foreign key that cannot cross tenants. */
export const belongsTo = (name: string, table: { organizationId: PgColumn }, column: PgColumn, target: RecordColumns) =>
  foreignKey({ name, columns: [table.organizationId, column], foreignColumns: [target.organizationId, target.id] });
