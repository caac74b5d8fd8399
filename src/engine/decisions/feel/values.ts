import { Decimal } from 'decimal.js';

import type { Json } from '../../../lib/json.js';
import { limits } from '../../../lib/limits.js';
import type { Spend } from '../../conditions/budget.js';
import { StepError } from '../../steps/step-type.js';
import { type Duration, formatTemporal, type Moment, positionOf } from './temporal.js';

/** IEEE 754 decimal128, as FEEL has it. */
export const Exact = Decimal.clone({ precision: 34, rounding: Decimal.ROUND_HALF_EVEN, maxE: 6144, minE: -6143 });

/** An end that is undefined is not there. */
export type Range = { kind: 'range'; from?: Value; to?: Value; fromIncluded: boolean; toIncluded: boolean };
export type Callable = { kind: 'function'; signatures: string[][]; call(given: Value[]): Value };

/** A context is a Map, so that no name reaches a prototype. */
export type Context = Map<string, Value>;
export type Value = null | boolean | string | Decimal | Value[] | Context | Moment | Duration | Range | Callable;

/** What handling one value costs, in the units of a condition's budget. */
export const STEP = 20;

export const isNumber = (value: unknown): value is Decimal => value instanceof Decimal;
export const isContext = (value: unknown): value is Context => value instanceof Map;
export const isRange = (value: Value | undefined): value is Range => kindOf(value) === 'range';
export const isCallable = (value: Value | undefined): value is Callable => kindOf(value) === 'function';
export const isDuration = (value: Value | undefined): value is Duration => kindOf(value).endsWith('duration');
export const isMoment = (value: Value | undefined): value is Moment => /^(date|time)/.test(kindOf(value));

export function kindOf(value: Value | undefined): string {
  if (value == null) return 'null';
  if (typeof value !== 'object') return typeof value;
  if (isNumber(value)) return 'number';
  return Array.isArray(value) ? 'list' : isContext(value) ? 'context' : value.kind;
}

export const finite = (number: Decimal) => (number.isFinite() ? number : null);

/** No message names a value, as values are patients' data. */
export const failure = (message: string, code = 'decision_failed') => new StepError(code, message, false);

export function assertShallow(depth: number): void {
  if (depth > limits.jsonDepth)
    throw failure(`A value is nested more than ${limits.jsonDepth} deep.`, 'limit_exceeded');
}

/** Negative, zero or positive; null if the two have no order. */
export function order(a: Value | undefined, b: Value | undefined, spend: Spend): number | null {
  spend(STEP);
  if (isNumber(a)) return isNumber(b) ? a.cmp(b) : null;
  if (typeof a === 'string') {
    spend(a.length / 16);
    return typeof b !== 'string' ? null : a < b ? -1 : Number(a > b);
  }
  if (!(isMoment(a) || isDuration(a)) || !(isMoment(b) || isDuration(b)) || a.kind !== b.kind) return null;
  return Math.sign(positionOf(a) - positionOf(b));
}

/** FEEL's three-valued `or`, or with `false` its `and`. */
export function decisive<Item>(wanted: boolean, items: Iterable<Item>, test: (item: Item) => Value): boolean | null {
  let answer: boolean | null = !wanted;
  for (const item of items) {
    const given = test(item);
    if (given === wanted) return wanted;
    if (given !== !wanted) answer = null;
  }
  return answer;
}

export const not = (value: Value | undefined) => (typeof value === 'boolean' ? !value : null);

/** Null if the two are of different types. */
export function equal(a: Value = null, b: Value = null, spend: Spend, depth = 0): boolean | null {
  spend(STEP);
  assertShallow(depth);
  if (a === null || b === null) return a === b;
  if (kindOf(a) !== kindOf(b)) return null;
  const same = (left?: Value, right?: Value) => equal(left, right, spend, depth + 1);
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && decisive(false, a.keys(), (index) => same(a[index], b[index]));
  }
  if (isContext(a) && isContext(b)) {
    return a.size === b.size && decisive(false, a, ([key, value]) => b.has(key) && same(value, b.get(key)));
  }
  if (isRange(a) && isRange(b)) {
    return (
      a.fromIncluded === b.fromIncluded && a.toIncluded === b.toIncluded && same(a.from, b.from) && same(a.to, b.to)
    );
  }
  return a === b || order(a, b, spend) === 0;
}

export function fromJson(json: Json, spend: Spend): Value {
  spend(4 * STEP);
  if (typeof json === 'number') return new Exact(json);
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map((item) => fromJson(item, spend));
  return new Map(Object.entries(json).map(([key, value]) => [key, fromJson(value, spend)]));
}

export function toJson(value: Value, spend: Spend, depth = 0): Json {
  spend(4 * STEP + (typeof value === 'string' ? value.length : 0));
  assertShallow(depth);
  if (typeof value !== 'object' || value === null) return value;
  // Past this, a JSON number would lose whole digits.
  if (isNumber(value)) return value.abs().lte(Number.MAX_SAFE_INTEGER) ? value.toNumber() || 0 : value.toString();
  if (Array.isArray(value)) return value.map((item) => toJson(item, spend, depth + 1));
  if (isContext(value)) {
    for (const key of value.keys()) spend(key.length);
    return Object.fromEntries([...value].map(([key, item]) => [key, toJson(item, spend, depth + 1)]));
  }
  return value.kind === 'function' ? null : toText(value, spend);
}

export function toText(value: Value, spend: Spend, depth = 0): string {
  assertShallow(depth);
  const text = spell(value, (inner = null) => {
    const part = toText(inner, spend, depth + 1);
    return typeof inner === 'string' ? JSON.stringify(part) : part;
  });
  spend(4 * STEP + text.length);
  return text;
}

function spell(value: Value, inner: (value?: Value) => string): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (isNumber(value)) return value.toFixed();
  if (Array.isArray(value)) return `[${value.map((item) => inner(item)).join(', ')}]`;
  if (isContext(value)) return `{${[...value].map(([key, item]) => `${key}: ${inner(item)}`).join(', ')}}`;
  if (value.kind === 'function') return 'function';
  if (value.kind !== 'range') return formatTemporal(value);
  const { from, to, fromIncluded, toIncluded } = value;
  if (from === undefined) return `${toIncluded ? '<=' : '<'} ${inner(to)}`;
  if (to === undefined) return `${fromIncluded ? '>=' : '>'} ${inner(from)}`;
  return `${fromIncluded ? '[' : '('}${inner(from)}..${inner(to)}${toIncluded ? ']' : ')'}`;
}
