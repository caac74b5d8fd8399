import { getTableColumns, type SQL } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

import type { Json } from '../lib/json.js';
import type { Actor, Requirement } from './access/caller.js';
import type { Catalog } from './catalog.js';

export type RecordTable = PgTable & { id: PgColumn; organizationId: PgColumn };

/** How a kind of record is shown to partners, and what the gate needs to know to judge one. */
export interface Exposed<Row, Column = string> {
  sensitivity: PgColumn;
  /** A sensitivity that holds beside the stored one, and may have risen since. */
  floor?: SQL;
  /** The reference of the patient that it is about, and a JSON list of any others that it concerns. */
  patient?: PgColumn;
  patients: PgColumn | SQL;
  /** All that is loaded for a partner. */
  columns: readonly Column[];
  /** The fields of its filters that a partner may use. */
  filters: readonly string[];
  /** The schema whose `x-disclose` marks apply to its `payload` column. Without one, none of that leaves. */
  schemaOf?(row: Row, catalog: Catalog): Json | undefined;
}

/** A kind of record that callers can read. Declaring one gives it look-ups, paging, `node` and audit diffs. */
export interface Entity<Row = { id: string }> {
  /** Its type's name in the API and in the audit log. */
  name: string;
  table: RecordTable;
  /** What a reader selects. */
  columns: Record<string, PgColumn>;
  permission: Requirement;
  /** Narrows the tenant's rows to those that this actor may see. */
  visibleTo?: (actor: Actor) => SQL | undefined;
  /** Without this or the next, no partner can read it. */
  exposed?: Exposed<Row>;
  /** A partner gets it with no decision of its own, so only fields of a record that the gate released may lead to it. */
  accompanies?: boolean;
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
  permission: Requirement;
  visibleTo?: Entity['visibleTo'];
  exposed?: NoInfer<Exposed<Omit<Table['$inferSelect'], Hidden>, Field<Table>>>;
  accompanies?: boolean;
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
