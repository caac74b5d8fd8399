import { getTableColumns, type SQL } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

import type { Actor } from './access/caller.js';
import type { Permission } from './access/permissions.js';

export type RecordTable = PgTable & { id: PgColumn; organizationId: PgColumn };

/** A kind of record that callers can read. Declaring one gives it look-ups, paging, `node` and audit diffs. */
export interface Entity<Row = { id: string }> {
  /** Its type's name in the API and in the audit log. */
  name: string;
  table: RecordTable;
  /** What a reader selects. */
  columns: Record<string, PgColumn>;
  permission: Permission;
  /** Narrows the tenant's rows to those that this actor may see. */
  visibleTo?: (actor: Actor) => SQL | undefined;
  /** The fields whose values an audit diff shows. Any other is redacted. */
  audited: ReadonlySet<string>;
  /** Its rows never change, so they cannot be locked, and need not be. */
  appendOnly?: boolean;
  /** Never set; it carries the row's type. */
  row?: Row;
}

export type RowOf<Source extends Entity> = NonNullable<Source['row']>;

type Field<Table extends RecordTable> = keyof Table['$inferSelect'] & string;

export function defineEntity<Table extends RecordTable, Hidden extends Field<Table> = never>(options: {
  name: string;
  table: Table;
  permission: Permission;
  visibleTo?: Entity['visibleTo'];
  audited: (Field<Table> | (string & {}))[];
  appendOnly?: boolean;
  /** Columns that readers never load. */
  hidden?: Hidden[];
}): Entity<Omit<Table['$inferSelect'], Hidden>> {
  const hidden = new Set<string>(options.hidden);
  const columns = Object.entries<PgColumn>(getTableColumns(options.table)).filter(([key]) => !hidden.has(key));
  return { ...options, columns: Object.fromEntries(columns), audited: new Set(options.audited) };
}

/** A list of an entity, and how a filter narrows it. */
export interface Listing<Row, Filter> {
  entity: Entity<Row>;
  where?: (filter: Filter, actor: Actor) => SQL | undefined;
}

/** The rows of an entity that belong to one parent. */
export interface Relation<Row> {
  entity: Entity<Row>;
  /** Holds the parent's key. */
  column: PgColumn;
  oldestFirst?: boolean;
}
