import { stringify } from 'csv-stringify/sync';

import { type Column, type Model, Refusal, type Table } from '../model.js';
import { factExpression, readTests, readValue, readValueList, tidy } from './cells.js';
import { keepAsText } from './sheet.js';

/** Excel would make a date, a number or an error of these when it opens the file. */
const UNSAFE =
  /^\d+[-/:]\d|^0\d|^\d{12}|^\d+e\d|^#|^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*[- ]?\d|\uFFFD/i;

/** A last row that starts with one of these is read as the default. */
const RESERVED = /^(default|otherwise|else)$/i;

/** The plainest spelling that reads back as the same FEEL. */
export function spell(feel: string | null | undefined, read: typeof readValue): string {
  if (!feel?.trim()) return '';
  const unquoted = feel.replace(/"([^"\\,]+)"/g, '$1');
  const plain = [feel === '-' ? 'any' : unquoted, /^"(yes|no)"/i.exec(feel)?.[1], feel].find((text) => {
    try {
      return text && text === tidy(text) && !UNSAFE.test(text) && !RESERVED.test(text) && read(text, '.') === feel;
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  });
  return plain ?? (/^[<>]/.test(feel) ? `= ${feel}` : `=${feel}`);
}

/** A sheet that imports as the same table. It starts with a byte-order mark, by which Excel knows it for UTF-8. */
export function writeCsv(
  { key, name, description }: Model,
  { hitPolicy, loose, inputs, outputs, rows }: Table,
): string {
  const about = (
    label: string,
    input: (column: Table['inputs'][number]) => string,
    output: (column: Table['outputs'][number]) => string,
  ) => {
    const cells = [...inputs.map(input), ...outputs.map(output)];
    return cells.some(Boolean) ? [[label, ...cells, '']] : [];
  };
  const typeOf = ({ type }: Column) => type ?? '';
  const nothing = () => '';
  const records = [
    ['Name', name],
    ['Key', key],
    ...(description ? [['Description', description]] : []),
    ['Hit policy', hitPolicy],
    ['Matching', loose ? 'loose' : 'exact'],
    [],
    ['#', ...inputs.map((input) => `in: ${input.name}`), ...outputs.map((output) => `out: ${output.name}`), 'Note'],
    ...about(
      'expression',
      (input) => (input.expression === factExpression(input.name) ? '' : `=${input.expression}`),
      nothing,
    ),
    ...about('type', typeOf, typeOf),
    ...about(
      'values',
      ({ values }) => spell(values, readTests),
      ({ values }) => spell(values, readValueList),
    ),
    ...rows.map((row, index) => [
      String(index + 1),
      ...row.inputs.map((cell) => spell(cell.trim() || '-', readTests)),
      ...row.outputs.map((cell) => spell(cell, readValue) || '-'),
      row.note ?? '',
    ]),
    ...about('default', nothing, (output) => spell(output.default, readValue)),
  ];
  const width = inputs.length + outputs.length + 2;
  const padded = records.map((cells) => Array.from({ length: width }, (_, index) => keepAsText(cells[index] ?? '')));
  return stringify(padded, { bom: true, record_delimiter: 'windows', quoted_match: /[\r\n;\t|]/ });
}
