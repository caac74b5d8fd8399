import { stringify } from 'csv-stringify/sync';

function cellOf(value: unknown): string {
  if (value == null) return '';
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/**
 * RFC 4180, with times in ISO 8601 and objects as JSON. A cell that a spreadsheet would run as a formula gets a leading
 * apostrophe. Leave the header out of every page but the first.
 */
export function toCsv<Row extends object>(
  columns: readonly (keyof Row & string)[],
  rows: readonly Row[],
  { header = true } = {},
): string {
  const records = rows.map((row) => columns.map((column) => cellOf(row[column])));
  return stringify(header ? [[...columns], ...records] : records, {
    escape_formulas: true,
    record_delimiter: 'windows',
    quoted_match: /[\r\n]/,
  });
}
