import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

import { remember } from '../lib/collections.js';
import { dialect, type Orm } from './connection.js';

type Columns = Record<string, PgColumn>;

/** The driver's value for these is the column's value. */
const asDriven = /^(uuid|text|json|boolean|integer|double precision|timestamp)/;

const names = new WeakMap<PgColumn | PgTable, string>();

/** Quoted and qualified. */
export const nameOf = (part: PgColumn | PgTable) => remember(names, part, () => dialect.sqlToQuery(sql`${part}`).sql);

const selections = new WeakMap<Columns, { list: string; decoded: [string, PgColumn][] }>();

function selectionOf(columns: Columns) {
  return remember(selections, columns, () => {
    const entries = Object.entries(columns);
    const list = entries.map(([key, column]) => `${nameOf(column)} as "${key}"`).join(', ');
    return { list, decoded: entries.filter(([, column]) => !asDriven.test(column.getSQLType())) };
  });
}

/**
 * With `rowsOf`, what `orm.select(columns).from(table)` does, for the reads that every query makes. The ORM looks at
 * each column anew for each statement, and again for each row, which took a third of a gateway's time.
 */
export const selectFrom = (table: PgTable, columns: Columns): SQL =>
  sql.raw(`select ${selectionOf(columns).list} from ${nameOf(table)}`);

export async function rowsOf<Row>(orm: Orm, columns: Columns, statement: SQL): Promise<Row[]> {
  const rows: Record<string, unknown>[] = await orm.execute(statement);
  for (const [key, column] of selectionOf(columns).decoded) {
    for (const row of rows) if (row[key] !== null) row[key] = column.mapFromDriverValue(row[key]);
  }
  return rows as Row[]; // The caller's row type is derived from these columns.
}
