import type { Decimal } from 'decimal.js';

import type { Spend } from '../../conditions/budget.js';
import type { Comparator, Operator } from './syntax.js';
import { durationOf, positionOf, readAs, shift } from './temporal.js';
import {
  decisive,
  equal,
  Exact,
  finite,
  isDuration,
  isMoment,
  isNumber,
  isRange,
  not,
  order,
  type Value,
} from './values.js';

/** Measured against the comparison of two JavaScript numbers, which is the budget's unit. */
export const COST_OF_SUM = 60;
export const COST_OF_DIVISION = 400;
export const COST_OF_SERIES = 60_000;

function onNumbers(operator: Operator, a: Decimal, b: Decimal, spend: Spend): Decimal {
  if (operator === '**') {
    spend(b.isInteger() && b.abs().lte(10_000) ? COST_OF_SERIES / 10 : 3 * COST_OF_SERIES);
    return a.pow(b);
  }
  spend(operator === '/' ? COST_OF_DIVISION : COST_OF_SUM);
  return operator === '+' ? a.plus(b) : operator === '-' ? a.minus(b) : operator === '*' ? a.times(b) : a.div(b);
}

export function negate(value: Value): Value {
  return isNumber(value) ? value.neg() : isDuration(value) ? durationOf(value.kind, -value.amount) : null;
}

export function calculate(operator: Operator, a: Value, b: Value, spend: Spend): Value {
  if (isNumber(a) && isNumber(b)) return finite(onNumbers(operator, a, b, spend));
  spend(COST_OF_SUM);
  if (operator === '-') {
    if (!isMoment(a) || !isMoment(b)) return isDuration(b) ? calculate('+', a, negate(b), spend) : null;
    const alike = (a.kind === 'time') === (b.kind === 'time');
    return alike ? durationOf('days and time duration', positionOf(a) - positionOf(b)) : null;
  }
  if (operator === '+' && typeof a === 'string' && typeof b === 'string') {
    spend(a.length + b.length);
    return a + b;
  }
  const [duration, other] = isDuration(a) ? [a, b] : [b, a];
  if (!isDuration(duration)) return null;
  const { kind, amount } = duration;
  const alike = isDuration(other) && other.kind === kind ? other : undefined;
  if (operator === '+') {
    return isMoment(other) ? shift(other, duration, spend) : alike ? durationOf(kind, amount + alike.amount) : null;
  }
  if (operator === '**' || (operator === '/' && duration !== a)) return null;
  if (isNumber(other)) return durationOf(kind, onNumbers(operator, new Exact(amount), other, spend).toNumber());
  return operator === '/' && alike ? calculate('/', new Exact(amount), new Exact(alike.amount), spend) : null;
}

export function compare(comparator: Comparator, a: Value, b: Value, spend: Spend): boolean | null {
  if (comparator === '=') return equal(a, b, spend);
  if (comparator === '!=') return not(equal(a, b, spend));
  const sign = order(a, b, spend);
  if (sign === null) return null;
  return sign === 0 ? comparator.endsWith('=') : sign < 0 === comparator.startsWith('<');
}

export const foldText = (text: string) => text.trim().toLowerCase().normalize('NFC');

/** Holds one value against what a cell names. */
export type Matcher = (comparator: Comparator, named: Value) => boolean | null;

/** Text is read as a date or a duration where the cell has one. If `loose`, also as a number or a boolean. */
export function matcherOf(value: Value, loose: boolean, spend: Spend): Matcher {
  if (typeof value !== 'string') return (comparator, named) => compare(comparator, value, named, spend);
  spend(loose ? value.length : 0);
  const text = loose ? foldText(value) : value;
  const number = loose && /^-?\d{1,34}(\.\d{1,34})?$/.test(text) ? new Exact(text) : value;
  const truth = loose && (text === 'true' || text === 'false') ? text === 'true' : value;
  return (comparator, named) => {
    if (typeof named === 'string') {
      spend(loose ? named.length : 0);
      return compare(comparator, text, loose ? foldText(named) : named, spend);
    }
    if (isNumber(named)) return compare(comparator, number, named, spend);
    if (typeof named === 'boolean') return compare(comparator, truth, named, spend);
    const read = isMoment(named) || isDuration(named) ? readAs(named.kind, value, spend) : null;
    return compare(comparator, read ?? value, named, spend);
  };
}

/** Whether the value is the one named, is in that range, or is in that list. */
export function isAmong(matcher: Matcher, named: Value, inList = false): boolean | null {
  if (Array.isArray(named) && !inList) {
    return matcher('=', named) === true || named.some((item) => isAmong(matcher, item, true));
  }
  if (!isRange(named)) return matcher('=', named) === true;
  const { from, to, fromIncluded, toIncluded } = named;
  const ends = [
    from === undefined || matcher(fromIncluded ? '>=' : '>', from),
    to === undefined || matcher(toIncluded ? '<=' : '<', to),
  ];
  return decisive(false, ends, (holds) => holds);
}
