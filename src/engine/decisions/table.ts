import { required } from '../../lib/collections.js';
import type { Interpreter, Scope } from './feel/interpreter.js';
import { extreme, sum } from './feel/list-functions.js';
import { matcherOf } from './feel/operators.js';
import type { ParsedTable, Type } from './feel/syntax.js';
import { equal, Exact, failure, type Value } from './feel/values.js';

/** A row that matched, counting from 1, and its outputs. */
type Hit = { row: number; outputs: Value[] };

const ROWS_NAMED = 10;

export const expectation = ({ is, values }: Type) =>
  values ? 'is not one of its allowed values' : is ? `is not a ${is}` : 'does not fit its type';

/** Where each output stands among its column's values; lower is of higher priority. */
export function ranksOf({ outputs }: ParsedTable, values: Value[], scope: Scope, feel: Interpreter): number[] {
  return outputs.map(({ type }, column) => {
    const tests = type.values?.any ?? [];
    const rank = tests.findIndex((test) => feel.passes({ any: [test] }, values[column] ?? null, scope));
    return rank < 0 ? tests.length : rank;
  });
}

export const byRank = (a: number[], b: number[]) =>
  a.map((rank, column) => rank - (b[column] ?? 0)).find((apart) => apart !== 0) ?? 0;

function matchingRows(table: ParsedTable, scope: Scope, feel: Interpreter): number[] {
  const columns = table.inputs.map(({ name, expression, type, cells }) => {
    const value = feel.conform(feel.run(expression, scope), type, scope, table.loose);
    if (value === undefined) throw failure(`The input "${name}" ${expectation(type)}.`);
    feel.spend(100 + cells.length / 8);
    const matcher = matcherOf(value, table.loose, feel.spend);
    // Rows share cells, so each is tested once: 1 is a pass and -1 a miss.
    const answers = new Int8Array(cells.length);
    const test = (cell: number) => (feel.passes(required(cells[cell], 'a cell'), value, scope, matcher) ? 1 : -1);
    return (cell = 0) => (answers[cell] ||= test(cell)) === 1;
  });
  const rows: number[] = [];
  let number = 0;
  for (const row of table.rows) {
    number += 1;
    let column = 0;
    while (columns[column]?.(row[column])) column += 1;
    feel.spend(2 + 2 * column);
    if (column < columns.length) continue;
    rows.push(number);
    if (table.hitPolicy === 'FIRST') break;
  }
  return rows;
}

/** `matched` is told of the rows before the hit policy can refuse them. */
export function applyTable(
  table: ParsedTable,
  scope: Scope,
  feel: Interpreter,
  matched?: (rows: number[]) => void,
): Value {
  const { hitPolicy, inputs, outputs } = table;
  const rows = matchingRows(table, scope, feel);
  matched?.(rows);
  const violation = (rule: string) => {
    const named = rows.slice(0, ROWS_NAMED).join(', ') + (rows.length > ROWS_NAMED ? '…' : '');
    return failure(`Rows ${named} match, and the hit policy ${hitPolicy} ${rule}.`);
  };
  if (hitPolicy === 'UNIQUE' && rows.length > 1) throw violation('allows only one');

  let hits = rows.map((row): Hit => ({
    row,
    outputs: outputs.map(({ name, type, cells }, column) => {
      const cell = required(cells[table.rows[row - 1]?.[inputs.length + column] ?? -1], 'a cell');
      const value = feel.conform(feel.run(cell, scope), type, scope);
      if (value === undefined) throw failure(`The output "${name}" of row ${row} ${expectation(type)}.`);
      return value;
    }),
  }));
  if (hitPolicy === 'PRIORITY' || hitPolicy === 'OUTPUT_ORDER') {
    feel.spend(100 * hits.length * outputs.length);
    hits = hits
      .map((hit) => ({ ...hit, ranks: ranksOf(table, hit.outputs, scope, feel) }))
      .sort((a, b) => byRank(a.ranks, b.ranks));
    matched?.(hits.map(({ row }) => row));
  }
  const isDefault = hits.length === 0 && outputs.some((output) => output.default);
  if (isDefault)
    hits = [{ row: 0, outputs: outputs.map((output) => (output.default ? feel.run(output.default, scope) : null)) }];

  const results = hits.map(({ outputs: values }): Value => {
    feel.spend(20 * outputs.length);
    if (outputs.length === 1) return values[0] ?? null;
    return new Map(outputs.map(({ name }, column) => [name, values[column] ?? null]));
  });
  const [first = null] = results;
  switch (hitPolicy) {
    case 'RULE_ORDER':
    case 'OUTPUT_ORDER':
    case 'COLLECT':
      // Also with no hit, where DMN has null: `forEach` would fail on that, and `doesNotContain` be false.
      return results;
    case 'COLLECT_COUNT':
      return isDefault ? first : new Exact(results.length);
    case 'COLLECT_SUM':
    case 'COLLECT_MIN':
    case 'COLLECT_MAX': {
      const given = results.filter((result) => result !== null);
      const aggregate = hitPolicy === 'COLLECT_SUM' ? sum : extreme(hitPolicy === 'COLLECT_MAX' ? 1 : -1);
      const result = aggregate([given], feel.spend) ?? null;
      if (result === null && given.length > 0) throw violation('cannot combine their outputs');
      return result;
    }
    case 'ANY':
      if (!results.every((result) => equal(result, first, feel.spend))) throw violation('needs them to agree');
      return first;
    default:
      return first;
  }
}
