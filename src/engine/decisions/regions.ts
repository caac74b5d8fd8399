import { groupBy } from '../../lib/collections.js';
import { createBudget } from '../conditions/budget.js';
import { StepError } from '../steps/step-type.js';
import { Interpreter } from './feel/interpreter.js';
import { foldText } from './feel/operators.js';
import type { Expression, Tests } from './feel/syntax.js';
import { isDuration, isMoment, isNumber, isRange, kindOf, order, type Value } from './feel/values.js';

/**
 * What a cell matches, as stretches of whole numbers. The values that a column names are put in order on one line: each
 * has a place, and so has each gap between two of them. Place 0 is null.
 */
export type Region = [from: number, to: number][];

const NULL: Region = [[0, 0]];
const END = 2 ** 30;
export const EVERYTHING: Region = [[0, END]];

export function intersect(a: Region, b: Region): Region {
  const shared: Region = [];
  for (let [i, j] = [0, 0], x = a[0], y = b[0]; x && y; x = a[i], y = b[j]) {
    if (x[0] <= y[1] && y[0] <= x[1]) shared.push([Math.max(x[0], y[0]), Math.min(x[1], y[1])]);
    if (x[1] < y[1]) i += 1;
    else j += 1;
  }
  return shared;
}

export function subtract(a: Region, b: Region): Region {
  const gaps: Region = [];
  let next = 0;
  for (const [from, to] of b.toSorted((x, y) => x[0] - y[0])) {
    if (from > next) gaps.push([next, from - 1]);
    next = Math.max(next, to + 1);
  }
  return intersect(a, next > END ? gaps : [...gaps, [next, END]]);
}

const unite = (stretches: Region) =>
  subtract(
    EVERYTHING,
    subtract(
      EVERYTHING,
      stretches.filter(([from, to]) => from <= to),
    ),
  );

export function unlessTooCostly<Result>(compute: () => Result): Result | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof StepError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Gives the value of an expression that reads no fact, and otherwise undefined. All its calls share one budget. */
export function constantReader(): (expression: Expression) => Value | undefined {
  const spend = createBudget();
  return (expression) => {
    let reads = false;
    const get = (name: string) => void (reads ||= !/^(date|time|date and time|duration)$/.test(name));
    const value = unlessTooCostly(() => new Interpreter(spend).run(expression, { names: { get } }));
    return reads ? undefined : value;
  };
}

const isOrdered = (value: Value) =>
  typeof value === 'string' || isNumber(value) || isMoment(value) || isDuration(value);
const endsOf = (value: Value) => (isRange(value) ? [value.from, value.to].filter((end) => end !== undefined) : [value]);
const isPlain = (value: Value | undefined): value is Value =>
  value !== undefined && (value === null || typeof value === 'boolean' || endsOf(value).every(isOrdered));

/** Each cell's region, or undefined if that depends on the facts. */
export function regionsOf(cells: Tests[], loose: boolean): (Region | undefined)[] {
  const constant = constantReader();
  const named = cells.map(({ any }) => {
    const values = any.map((test) => (test[0] === 'unary' && test[1] === '!=' ? undefined : constant(test)));
    return values.every(isPlain) ? values : undefined;
  });
  const folded = (value: Value) => (loose && typeof value === 'string' ? foldText(value) : value);
  const apart = (a: Value, b: Value) => order(folded(a), folded(b), () => undefined) ?? 0;

  // Places 1 and 2 are false and true. Then each kind of value has a stretch of its own.
  const places = new Map<Value, number>([
    [null, 0],
    [false, 1],
    [true, 2],
  ]);
  const kinds = new Map<string, [number, number]>([['boolean', [1, 2]]]);
  let place = 2;
  const ends = named.flatMap((values) => values?.flatMap(endsOf) ?? []);
  for (const [kind, values] of groupBy(ends.filter(isOrdered), kindOf)) {
    const first = place + 1;
    for (const [index, value] of values.sort(apart).entries()) {
      if (index === 0 || apart(values[index - 1] ?? null, value) !== 0) place += 2;
      places.set(value, place);
    }
    kinds.set(kind, [first, ++place]);
  }
  const stretchOf = (value: Value): [number, number] => kinds.get(kindOf(endsOf(value)[0])) ?? [0, 0];
  const placeOf = (value: Value) => places.get(value) ?? 0;
  // Facts are taken to be of the kinds that the column names.
  const whole = unite([...NULL, ...ends.map(stretchOf)]);

  return named.map((values, index) => {
    if (!values || values.length === 0) return values && (ends.some((end) => end !== null) ? whole : EVERYTHING);
    const region = unite(
      values.map((value) => {
        if (!isRange(value)) return [placeOf(value), placeOf(value)];
        const { from, to, fromIncluded, toIncluded } = value;
        return [
          from === undefined ? stretchOf(value)[0] : placeOf(from) + Number(!fromIncluded),
          to === undefined ? stretchOf(value)[1] : placeOf(to) - Number(!toIncluded),
        ];
      }),
    );
    if (!cells[index]?.not) return region;
    // Null is neither inside a range nor outside it.
    const range = values.find(isRange);
    return subtract(range ? [stretchOf(range)] : ends.some((end) => end !== null) ? whole : EVERYTHING, region);
  });
}

export const withNull = (region: Region) => unite([...NULL, ...region]);
