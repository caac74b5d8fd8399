import { required } from '../../lib/collections.js';
import type { Pace } from '../../lib/pacing.js';
import { createBudget } from '../conditions/budget.js';
import { MAX_PROBLEMS } from '../definition/problems.js';
import { Interpreter } from './feel/interpreter.js';
import type { ParsedTable } from './feel/syntax.js';
import { equal, type Value } from './feel/values.js';
import type { DecisionProblem } from './model.js';
import {
  constantReader,
  EVERYTHING,
  intersect,
  type Region,
  regionsOf,
  subtract,
  unlessTooCostly,
  withNull,
} from './regions.js';
import { byRank, expectation, ranksOf } from './table.js';

/** A row's region in each column. */
type Box = Region[];

interface Row {
  number: number;
  box: Box;
  /** False if a cell depends on the facts. Its region is then the whole column. */
  exact: boolean;
  /** Each column's lowest and highest place, in turn. */
  hull: Int32Array;
  outputs: (Value | undefined)[];
}

/** In comparisons of two places. Enough for 10,000 rows that have little to do with one another. */
const WORK = 400_000_000;
const COST_OF_STRETCH = 30;
const MAX_PIECES = 200;
const ROWS_NAMED = 5;

const NO_FACTS = { names: new Map<string, Value>() };

const listed = (rows: number[]) =>
  `${rows.length > 1 ? 'rows' : 'row'} ${rows.slice(0, ROWS_NAMED).join(', ')}${rows.length > ROWS_NAMED ? '…' : ''}`;

/** Finds rows that overlap or can never decide. It reports only what is certain, and says so if it runs out of work. */
export async function analyse(table: ParsedTable, pace: Pace): Promise<DecisionProblem[]> {
  const { hitPolicy, inputs } = table;
  const warnings: DecisionProblem[] = [];
  const rows = await rowsOf(table, warnings, pace);
  if (!['UNIQUE', 'ANY', 'FIRST', 'PRIORITY'].includes(hitPolicy)) return warnings.slice(0, MAX_PROBLEMS);
  const ordered = hitPolicy === 'PRIORITY' ? await pace(() => byPriority(table, rows)) : rows;
  let work = WORK;
  const shared = (a: Region, b: Region = []) => {
    work -= COST_OF_STRETCH * (a.length + b.length);
    return intersect(a, b);
  };
  const meet = (a: Box, b: Box) => a.every((region, column) => shared(region, b[column]).length > 0);

  // The first column rules most pairs out, so it has lists of its own.
  const [lows, highs] = [
    Int32Array.from(ordered, ({ hull }) => hull[0] ?? 0),
    Int32Array.from(ordered, ({ hull }) => hull[1] ?? 0),
  ];

  function earlierThatMeet(row: Row, count: number): Row[] {
    const found: Row[] = [];
    const ours = row.hull;
    const [low = 0, high = 0] = ours;
    work -= count;
    for (let index = 0; index < count; index += 1) {
      if ((highs[index] ?? 0) < low || (lows[index] ?? 0) > high) continue;
      const other = required(ordered[index], 'a row');
      const theirs = other.hull;
      let at = 0;
      while (at < ours.length && (ours[at] ?? 0) <= (theirs[at + 1] ?? 0) && (theirs[at] ?? 0) <= (ours[at + 1] ?? 0))
        at += 2;
      work -= 8 + at;
      if (at === ours.length && other.exact && meet(row.box, other.box)) found.push(other);
      if (work <= 0) break;
    }
    return found;
  }

  /** What is left of a box outside another. */
  function outside(piece: Box, other: Box): Box[] {
    if (!meet(piece, other)) return [piece];
    work -= COST_OF_STRETCH * inputs.length ** 2;
    const inside = piece.map((region, column) => shared(region, other[column]));
    return piece.flatMap((region, column) => {
      const rest = subtract(region, required(inside[column], 'a region'));
      return rest.length > 0 ? [[...inside.slice(0, column), rest, ...piece.slice(column + 1)]] : [];
    });
  }

  /** The rows that together take all that this one matches, if there are such. */
  function hiding(row: Row, earlier: Row[]): number[] {
    const single = earlier.find(({ box }) => work > 0 && outside(row.box, box).length === 0);
    if (single) return [single.number];
    let pieces = [row.box];
    for (const [index, { box }] of earlier.entries()) {
      pieces = pieces.flatMap((piece) => outside(piece, box));
      if (pieces.length === 0) return earlier.slice(0, index + 1).map(({ number }) => number);
      if (pieces.length > MAX_PIECES || work <= 0) break;
    }
    return [];
  }

  function judge(row: Row, index: number): void {
    const isExclusive = hitPolicy === 'UNIQUE' || hitPolicy === 'ANY';
    if (isExclusive && !row.exact) return;
    const earlier = earlierThatMeet(row, index);
    work -= COST_OF_STRETCH * earlier.length * row.outputs.length;
    const clashes = (other: Row) => hitPolicy === 'UNIQUE' || disagree(row, other);
    const otherRows = isExclusive ? earlier.filter(clashes).map(({ number }) => number) : hiding(row, earlier);
    if (otherRows.length === 0) return;
    const message = isExclusive
      ? `It overlaps ${listed(otherRows)}. Under ${hitPolicy}, facts that match both fail the evaluation.`
      : `It never decides: whatever it matches is taken by ${listed(otherRows)}.`;
    const kind = isExclusive ? 'OVERLAP' : 'UNREACHABLE';
    warnings.push({ kind, message, row: row.number, otherRows: otherRows.slice(0, MAX_PROBLEMS) });
  }

  for (const [index, row] of ordered.entries()) {
    if (warnings.length >= MAX_PROBLEMS) break;
    await pace(() => judge(row, index));
    if (work > 0) continue;
    const message = 'The search for overlapping and unreachable rows stopped here, as it took too much work.';
    return [...warnings, { kind: 'TOO_LARGE', message, row: row.number }];
  }
  return warnings.slice(0, MAX_PROBLEMS);
}

function disagree(a: Row, b: Row): boolean {
  return a.outputs.some((ours, column) => {
    const theirs = b.outputs[column];
    const isSimple = (value: Value | undefined) =>
      value !== undefined && !Array.isArray(value) && !(value instanceof Map);
    return isSimple(ours) && isSimple(theirs) && !equal(ours, theirs, () => undefined);
  });
}

/** A row whose outputs depend on the facts may stand anywhere, so it is left out. */
function byPriority(table: ParsedTable, rows: Row[]): Row[] {
  const feel = new Interpreter(createBudget());
  const ranked = rows.flatMap((row) => {
    const { outputs } = row;
    const ranks = outputs.every((value) => value !== undefined)
      ? unlessTooCostly(() => ranksOf(table, outputs, NO_FACTS, feel))
      : undefined;
    return ranks ? { row, ranks } : [];
  });
  return ranked.sort((a, b) => byRank(a.ranks, b.ranks)).map(({ row }) => row);
}

/** The rows that can match at all. What is wrong with a single cell goes into `warnings`. */
async function rowsOf(table: ParsedTable, warnings: DecisionProblem[], pace: Pace): Promise<Row[]> {
  const { inputs, outputs, loose, hitPolicy } = table;
  if ((hitPolicy === 'PRIORITY' || hitPolicy === 'OUTPUT_ORDER') && !outputs.some(({ type }) => type.values)) {
    warnings.push({
      kind: 'DOUBTFUL',
      message: `No output lists its values, so ${hitPolicy} goes by the order of the rows.`,
    });
  }
  if (table.rows.length === 0) warnings.push({ kind: 'DOUBTFUL', message: 'The table has no rows.' });
  const columns = [];
  for (const [index, { cells, type }] of inputs.entries()) {
    const regions = await pace(() => regionsOf([...cells, type.values ?? { any: [] }], loose));
    const allowed = withNull(regions.pop() ?? EVERYTHING);
    columns.push({ index, regions: regions.map((region) => region && intersect(region, allowed)) });
  }
  // The column that tells most rows apart is looked at first.
  columns.sort((a, b) => b.regions.length - a.regions.length);

  const [constant, feel] = [constantReader(), new Interpreter(createBudget())];
  const results = [];
  for (const { cells, type } of outputs) {
    const fits = (value: Value) => unlessTooCostly(() => feel.conform(value, type, NO_FACTS) !== undefined) ?? true;
    results.push(await pace(() => cells.map(constant).map((value) => ({ value, fits: fits(value ?? null) }))));
  }

  const rows: Row[] = [];
  for (const [index, cells] of table.rows.entries()) {
    const row = index + 1;
    const own = results.map((column, at) => column[cells[inputs.length + at] ?? 0]);
    for (const [at, { name, type }] of outputs.entries()) {
      const message = `The output "${name}" ${expectation(type)}, so this row fails the evaluation.`;
      if (!own[at]?.fits) warnings.push({ kind: 'DOUBTFUL', message, row, column: inputs.length + at + 1 });
    }
    const regions = columns.map((column) => column.regions[cells[column.index] ?? 0]);
    const empty = columns.find((_, at) => regions[at]?.length === 0);
    if (empty) {
      const message = 'This cell matches nothing that its input can be.';
      warnings.push({ kind: 'UNREACHABLE', message, row, column: empty.index + 1 });
      continue;
    }
    const box = regions.map((region) => region ?? EVERYTHING);
    const hull = Int32Array.from(box.flatMap((region) => [region[0]?.[0] ?? 0, region.at(-1)?.[1] ?? 0]));
    rows.push({ number: row, box, hull, exact: !regions.includes(undefined), outputs: own.map((each) => each?.value) });
  }
  return rows;
}
