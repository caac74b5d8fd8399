import { getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

import { remember } from '../lib/collections.js';
import { type Orm, statementOf } from './connection.js';

/**
 * Reads for the hot paths. The ORM looks at each column anew for each statement, and again for each row, which took a
 * third of a gateway's time.
 */

type Columns = Record<string, PgColumn>;

/** The driver's value for these is the column's value. */
const asDriven = /^(uuid|text|json|boolean|integer|double precision|timestamp)/;

/** A piece of SQL with no parameters, put into text once. */
export function constant(fragment: SQL): SQL {
  const { text, values } = statementOf(fragment);
  if (values?.length) throw new Error('A constant has no parameters.');
  return sql.raw(text);
}

const names = new WeakMap<PgColumn | PgTable, string>();

/** Quoted and qualified. */
export const nameOf = (part: PgColumn | PgTable) => remember(names, part, () => statementOf(sql`${part}`).text);

const selections = new WeakMap<Columns, { list: string; decoded: [string, PgColumn][] }>();

function selectionOf(columns: Columns) {
  return remember(selections, columns, () => {
    const entries = Object.entries(columns);
    const list = entries.map(([key, column]) => `${nameOf(column)} as "${key}"`).join(', ');
    return { list, decoded: entries.filter(([, column]) => !asDriven.test(column.getSQLType())) };
  });
}

/** With `rowsOf`, what `orm.select(columns).from(table)` does. */
export const selectFrom = (table: PgTable, columns: Columns): SQL =>
  sql.raw(`select ${selectionOf(columns).list} from ${nameOf(table)}`);

export async function rowsOf<Row>(orm: Orm, columns: Columns, statement: SQL): Promise<Row[]> {
  const rows = (await orm.send(statementOf(statement))) as Record<string, unknown>[]; // Not asked for as arrays.
  for (const [key, column] of selectionOf(columns).decoded) {
    for (const row of rows) if (row[key] !== null) row[key] = column.mapFromDriverValue(row[key]);
  }
  return rows as Row[]; // The caller's row type is derived from these columns.
}

/** Whole rows. `rest` is what follows the condition, such as an order. */
export function rowsWhere<Table extends PgTable>(
  orm: Orm,
  table: Table,
  condition: SQL | undefined,
  rest = '',
): Promise<Table['$inferSelect'][]> {
  const columns: Columns = getTableColumns(table);
  return rowsOf(orm, columns, sql`${selectFrom(table, columns)} where ${condition ?? sql`true`} ${sql.raw(rest)}`);
}

/**
 * Whole rows in order of ID, with one look-up in the column's index for each of `keys`, a query of one column. Given `= ANY`
 * instead, a plan that expects few rows in a tenant reads them all, and is kept for tenants that have many.
 */
export function rowsForEach<Table extends PgTable>(
  orm: Orm,
  table: Table,
  column: PgColumn,
  keys: SQL,
): Promise<Table['$inferSelect'][]> {
  const columns: Columns = getTableColumns(table);
  const lookUp = sql`${selectFrom(table, columns)} where ${sql.raw(nameOf(column))} = wanted.key offset 0`;
  const statement = sql`select found.* from (${keys}) as wanted(key), lateral (${lookUp}) as found order by found.id`;
  return rowsOf(orm, columns, statement);
}

/** A query of some of a table's columns that never varies. */
export function constantQuery<Table extends PgTable, Key extends keyof Table['$inferSelect'] & string>(
  table: Table,
  keys: Key[],
  condition = sql`true`,
): (orm: Orm) => Promise<Pick<Table['$inferSelect'], Key>[]> {
  const wanted = new Set<string>(keys);
  const columns = Object.fromEntries(
    Object.entries<PgColumn>(getTableColumns(table)).filter(([key]) => wanted.has(key)),
  );
  const statement = constant(sql`${selectFrom(table, columns)} where ${condition}`);
  return (orm) => rowsOf(orm, columns, statement);
}
