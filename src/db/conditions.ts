import { and, type Column, eq, gte, lt, or, type SQL, sql } from 'drizzle-orm';

import { firstIdAt, isUuid } from '../lib/ids.js';
import { isStorable } from '../lib/text.js';

/** Conditions on what a caller supplied. A value that the column could never hold matches nothing. */

const fits = (column: Column, value: unknown) =>
  typeof value !== 'string' || (column.columnType === 'PgUUID' ? isUuid(value) : isStorable(value));

/** No condition at all if `value` is absent. */
export function equalsIfGiven(column: Column, value: string | number | boolean | null | undefined): SQL | undefined {
  if (value == null) return undefined;
  return fits(column, value) ? eq(column, value) : sql`false`;
}

/** One parameter however many the values, so that the statement is prepared once. */
export function isOneOf(column: Column, values: readonly (string | number)[]): SQL {
  return sql`${column} = ANY(${sql.param(values.filter((value) => fits(column, value)))})`;
}

export function oneOfIfGiven(column: Column, values: readonly string[] | null | undefined): SQL | undefined {
  // With plain equality, an index on (column, id) also gives the order.
  return values?.length === 1 ? equalsIfGiven(column, values[0]) : values ? isOneOf(column, values) : undefined;
}

/** Whether any of the columns holds the text, in any case. No index serves it. */
export function containsIfGiven(columns: readonly Column[], text: string | null | undefined): SQL | undefined {
  if (text == null) return undefined;
  return isStorable(text)
    ? or(...columns.map((column) => sql`strpos(lower(${column}), lower(${text})) > 0`))
    : sql`false`;
}

/** The range lets PostgreSQL skip the partitions that hold none of the IDs. */
export function hasId(column: Column, ids: readonly string[]): SQL | undefined {
  const sorted = ids
    .filter(isUuid)
    .map((id) => id.toLowerCase())
    .sort();
  if (sorted.length === 0) return sql`false`;
  return sql`(${column} = ANY(${sql.param(sorted)}) and ${column} between ${sorted[0]} and ${sorted.at(-1)})`;
}

/** A period as a range of IDs, which the primary key and the partitions both serve. `until` is excluded. */
export function madeBetween(
  id: Column,
  since: Date | null | undefined,
  until: Date | null | undefined,
): SQL | undefined {
  return and(since ? gte(id, firstIdAt(since)) : undefined, until ? lt(id, firstIdAt(until)) : undefined);
}
