import { getTableColumns } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import { getTableConfig, type PgTable } from 'drizzle-orm/pg-core';

import { remember, required } from '../lib/collections.js';
import { formatInstant } from '../lib/instants.js';

/**
 * Statements that write any number of rows from one JSON parameter. Their text does not vary with the count, so each
 * is planned once, and the ORM's cost per value is not paid.
 */

const quote = (name: string) => `"${name}"`;
const columnName = (key: string) => quote(toSnakeCase(key));

function nameOf(table: PgTable): string {
  const { schema = 'public', name } = getTableConfig(table);
  return `${quote(schema)}.${quote(name)}`;
}

function recordset(table: PgTable, keys: string[]): string {
  const columns = getTableColumns(table);
  const fields = keys.map((key) => `${quote(key)} ${required(columns[key], `column ${key}`).getSQLType()}`);
  return `json_to_recordset($1) AS source(${fields.join(', ')})`;
}

/** The parameter. What is absent from it is NULL, and most columns of most rows are. */
export function jsonOfRows(rows: readonly object[]): string {
  return JSON.stringify(
    rows.map((row) => {
      const lean: Record<string, unknown> = {};
      for (const key in row) {
        const value: unknown = row[key as keyof object]; // It is one of its keys.
        if (value != null) lean[key] = value instanceof Date ? formatInstant(value) : value;
      }
      return lean;
    }),
  );
}

const inserts = new Map<PgTable, string>();

export function bulkInsert(table: PgTable): string {
  return remember(inserts, table, () => {
    const keys = Object.entries(getTableColumns(table))
      .filter(([, column]) => !column.generatedIdentity)
      .map(([key]) => key);
    return `INSERT INTO ${nameOf(table)} (${keys.map(columnName).join(', ')}) SELECT * FROM ${recordset(table, keys)}`;
  });
}

const updates = new Map<PgTable, Map<string, string>>();

/** Sets the keys that `list` joins with commas. The second parameter has the rows' IDs, which keeps the plan on the index. */
export function bulkUpdate(table: PgTable, list: string): string {
  const texts = remember(updates, table, () => new Map());
  return remember(texts, list, () => {
    const keys = list.split(',');
    const assignments = keys.filter((key) => key !== 'id').map((key) => `${columnName(key)} = source.${quote(key)}`);
    return `UPDATE ${nameOf(table)} AS target SET ${assignments.join(', ')} FROM ${recordset(table, keys)}
      WHERE target.id = source.id AND target.id = ANY($2::uuid[])`;
  });
}

const depths = new Map<PgTable, number>();

/** A table is deeper than every table that it refers to, so inserting in this order satisfies the foreign keys. */
export function depthOf(table: PgTable): number {
  return remember(depths, table, () => {
    const parents = getTableConfig(table).foreignKeys.map((key) => key.reference().foreignTable);
    return 1 + Math.max(0, ...parents.filter((parent) => parent !== table).map(depthOf));
  });
}
