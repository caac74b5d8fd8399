import { quote } from '../mistakes.js';
import type { Expression } from './feel/syntax.js';

const examples = new Map([
  ['date', '2026-03-24'],
  ['time', '17:05:00'],
  ['date and time', '2026-03-24T17:05:00'],
  ['days and time duration', 'P3D'],
  ['years and months duration', 'P1Y6M'],
]);

/** What a test holds its input against. */
function operandsOf(test: Expression): Expression[] {
  if (test[0] === 'list') return test[1].flatMap(operandsOf);
  return test[0] === 'unary' ? [test[2]] : test[0] === 'range' ? [test[1], test[2]] : [test];
}

/**
 * Why a column of dates, times or durations cannot hold this cell, which would never match or always fail. A
 * spreadsheet's serial number is not converted, as nothing says whether its workbook counts from 1900 or from 1904.
 */
export function temporalMistake(
  type: string | null | undefined,
  cell: Expression[],
  { readsText }: { readsText: boolean },
): string | undefined {
  const example = examples.get(type ?? '');
  if (!type || !example) return undefined;
  const isDuration = type.endsWith('duration');
  const asTest = isDuration ? `duration("${example}")` : `${example}, or in FEEL as ${type}("${example}")`;
  const advice = `and this column holds a ${type}. Write it as ${readsText ? example : asTest}.`;
  for (const [form, value] of cell.flatMap(operandsOf)) {
    if (form === 'number') return `${value} is a number, perhaps a spreadsheet's count of days, ${advice}`;
    if (form === 'literal' && typeof value === 'string' && !readsText) return `${quote(value)} is text, ${advice}`;
  }
  return undefined;
}
