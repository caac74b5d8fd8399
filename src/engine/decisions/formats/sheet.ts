import { CsvError, parse } from 'csv-parse/sync';

import { groupBy } from '../../../lib/collections.js';
import { limits } from '../../../lib/limits.js';
import { Refusal } from '../model.js';
import { tidy } from './cells.js';

/** `number` is the row that a spreadsheet shows it in. */
export type SheetRow = { number: number; cells: string[] };

/** Room for titles, settings and blank rows around a table of the largest size. */
const MAX_RECORDS = 3 * limits.decisionRows;
const DELIMITERS = [',', ';', '\t', '|'];

export function cellName(row: number, column: number): string {
  const letters = (index: number): string =>
    (index >= 26 ? letters(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
  return `${letters(column)}${row}`;
}

/** A spreadsheet runs a cell that starts with one of these signs as a formula, unless an apostrophe comes first. */
export const keepAsText = (cell: string) =>
  /^'*[=+\-@\t\r]/.test(cell) && !/^-[\d.]+$/.test(cell) ? `'${cell}` : cell;
const restore = (cell: string) => cell.replace(/^'(?='*[=+\-@<>])/, '');

/** The sign that most rows have the same number of, and that number. A decimal comma is never in the header, so it loses. */
function layoutOf(text: string, declared: string | undefined): { delimiter: string; count: number } {
  const lines = text
    .slice(0, 50_000)
    .replace(/"[^"]*"/g, '')
    .split('\n', 100);
  let best = { delimiter: declared ?? ',', count: 0, score: 0 };
  for (const delimiter of declared ? [declared] : DELIMITERS) {
    for (const [count, alike] of groupBy(lines, (line) => line.split(delimiter).length - 1)) {
      const score = alike.length - (delimiter === ',' ? 0.5 : 0);
      if (count > 0 && score > best.score) best = { delimiter, count, score };
    }
  }
  return best;
}

/** The rows that are not blank, with their cells trimmed. */
export function readSheet(source: string): { rows: SheetRow[]; delimiter: string } {
  const [hint = '', declared] = /^"?sep=(.)"?\n/i.exec(source) ?? [];
  const text = source.slice(hint.length);
  const { delimiter, count } = layoutOf(text, declared);
  let records: string[][];
  try {
    const options = {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== '\t',
    };
    // Excel pads a sheet with empty rows.
    const filled = text.slice(0, text.search(/(?<![\s,;|])[\s,;|]*$/));
    // The parser is slow over each row whose length is not the first row's, so a blank one of the usual length leads.
    records = parse(`${delimiter.repeat(count)}\n${filled}`, { ...options, to: MAX_RECORDS + 2 }).slice(1);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = Number(error.records);
    const cause = error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'A quotation mark is never closed.' : 'This is not CSV.';
    throw new Refusal(cause, 'INVALID', { line, cell: cellName(line, Number(error.index) || 0) });
  }
  if (records.length > MAX_RECORDS) {
    throw new Refusal(`A table has at most ${limits.decisionRows} rows. Split this one.`, 'TOO_LARGE');
  }
  const rows = records.map((cells, index) => {
    const tidied = cells.map((cell) => restore(tidy(cell)));
    return { number: index + 1, cells: tidied.slice(0, tidied.findLastIndex(Boolean) + 1) };
  });
  return { rows: rows.filter(({ cells }) => cells.length > 0), delimiter };
}
