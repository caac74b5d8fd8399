import type { Decimal } from 'decimal.js';

import type { Spend } from '../../conditions/budget.js';
import type { BuiltIn, Library } from './functions.js';
import { COST_OF_DIVISION, COST_OF_SERIES, COST_OF_SUM } from './operators.js';
import {
  assertShallow,
  type Context,
  decisive,
  equal,
  Exact,
  finite,
  isCallable,
  isContext,
  isNumber,
  order,
  STEP,
  type Value,
} from './values.js';

/** A single value stands for the list of it. */
const onList =
  (apply: (list: Value[], rest: (Value | undefined)[], spend: Spend) => Value | undefined): BuiltIn =>
  ([first, ...rest], spend) => {
    if (first == null) return null;
    const list = Array.isArray(first) ? first : [first];
    spend(STEP * list.length);
    return apply(list, rest, spend);
  };

/** Takes a list, or its items one by one. */
const onItems =
  (apply: (items: Value[], spend: Spend) => Value | undefined): BuiltIn =>
  (given, spend) => {
    const items = given.length === 1 && Array.isArray(given[0]) ? given[0] : given.map((item) => item ?? null);
    spend(STEP * items.length);
    return apply(items, spend);
  };

const onNumbers = (apply: (numbers: Decimal[], spend: Spend) => Decimal | Decimal[] | null) =>
  onItems((items, spend) => {
    spend(COST_OF_DIVISION + 2 * COST_OF_SUM * items.length);
    const result = items.every(isNumber) ? apply(items, spend) : null;
    return isNumber(result) ? finite(result) : result;
  });

const total = (numbers: Decimal[]) => numbers.reduce((sum, number) => sum.plus(number), new Exact(0));
const ascending = (numbers: Decimal[], spend: Spend) => numbers.toSorted((a, b) => order(a, b, spend) ?? 0);

export const sum = onNumbers((numbers) => (numbers.length > 0 ? total(numbers) : null));

export const extreme = (sign: 1 | -1) =>
  onItems((items, spend) => {
    let [best] = items;
    for (const item of items) {
      const side = order(item, best, spend);
      if (side === null) return null;
      if (side * sign > 0) best = item;
    }
    return best;
  });

function distinct(items: Value[], spend: Spend): Value[] {
  const kept: Value[] = [];
  for (const item of items) if (!kept.some((each) => equal(each, item, spend))) kept.push(item);
  return kept;
}

function flatten(value: Value, spend: Spend, depth = 0): Value[] {
  spend(STEP * (2 + depth));
  assertShallow(depth);
  return Array.isArray(value) ? value.flatMap((item) => flatten(item, spend, depth + 1)) : [value];
}

function concatenate(lists: (Value | undefined)[], spend: Spend): Value[] {
  for (const list of lists) spend(Array.isArray(list) ? STEP * list.length : 0);
  return lists.flatMap((list) => list ?? null);
}

/** FEEL counts from 1, or back from -1. */
export function indexIn(list: Value[], position: Value | undefined): number | undefined {
  const given = isNumber(position) ? Math.trunc(position.toNumber()) : 0;
  const index = given < 0 ? list.length + given : given - 1;
  return index >= 0 && index < list.length ? index : undefined;
}

const atPosition = (apply: (list: Value[], index: number, more: Value) => Value) =>
  onList((list, [position, more = null]) => {
    const index = indexIn(list, position);
    return index === undefined ? null : apply(list, index, more);
  });

function put(context: Value | undefined, [key, ...below]: Value[], value: Value, spend: Spend): Context | null {
  if (!isContext(context) || typeof key !== 'string') return null;
  spend(4 * STEP * (context.size + below.length));
  const entry = below.length > 0 ? put(context.get(key), below, value, spend) : value;
  return below.length > 0 && entry === null ? null : new Map(context).set(key, entry);
}

export const listFunctions: Library = {
  'count(list)': onList((list) => new Exact(list.length)),
  'list contains(list, element)': onList((list, [item], spend) => list.some((each) => equal(each, item, spend))),
  'index of(list, match)': onList((list, [item], spend) =>
    list.flatMap((each, index) => (equal(each, item, spend) ? new Exact(index + 1) : [])),
  ),
  'min(list | …)': extreme(-1),
  'max(list | …)': extreme(1),
  'sum(list | …)': sum,
  'mean(list | …)': onNumbers((numbers) => total(numbers).div(numbers.length)),
  'product(list | …)': onNumbers((numbers) => (numbers.length > 0 ? numbers.reduce((a, b) => a.times(b)) : null)),
  'median(list | …)': onNumbers((numbers, spend) => {
    const middle = ascending(numbers, spend).slice((numbers.length - 1) >> 1, (numbers.length >> 1) + 1);
    return total(middle).div(middle.length);
  }),
  'stddev(list | …)': onNumbers((numbers, spend) => {
    if (numbers.length < 2) return null;
    spend(COST_OF_SERIES / 10 + COST_OF_DIVISION * numbers.length);
    const mean = total(numbers).div(numbers.length);
    const squares = total(numbers.map((number) => number.minus(mean).pow(2)));
    return squares.div(numbers.length - 1).sqrt();
  }),
  'mode(list | …)': onNumbers((numbers, spend) => {
    const counts = new Map<string, number>();
    for (const text of ascending(numbers, spend).map(String)) counts.set(text, (counts.get(text) ?? 0) + 1);
    const most = [...counts.values()].reduce((a, b) => Math.max(a, b), 0);
    return [...counts].flatMap(([text, count]) => (count === most ? new Exact(text) : []));
  }),
  'all(list | …)': onItems((items) => decisive(false, items, (item) => item)),
  'any(list | …)': onItems((items) => decisive(true, items, (item) => item)),
  'sublist(list, start position, length)': atPosition((list, index, length) =>
    list.slice(index, isNumber(length) ? index + Math.max(0, length.toNumber()) : undefined),
  ),
  'insert before(list, position, newItem)': atPosition((list, index, item) => list.toSpliced(index, 0, item)),
  'remove(list, position)': atPosition((list, index) => list.toSpliced(index, 1)),
  'list replace(list, position, newItem | list, match, newItem)': onList((list, [which, item = null]) => {
    if (isCallable(which)) return list.map((each) => (which.call([each, item]) === true ? item : each));
    const index = indexIn(list, which);
    return index === undefined ? null : list.with(index, item);
  }),
  'append(…)': onList((list, items) => [...list, ...items.map((item) => item ?? null)]),
  'concatenate(…)': concatenate,
  'union(…)': (lists, spend) => distinct(concatenate(lists, spend), spend),
  'distinct values(list)': onList((list, _, spend) => distinct(list, spend)),
  'reverse(list)': onList((list) => list.toReversed()),
  'flatten(list)': onList((list, _, spend) => flatten(list, spend)),
  'sort(list, precedes)': onList((list, [precedes], spend) =>
    list.toSorted((a, b) =>
      isCallable(precedes) ? (precedes.call([a, b]) === true ? -1 : 1) : (order(a, b, spend) ?? 0),
    ),
  ),
  'string join(list, delimiter)': onList((list, [delimiter], spend) => {
    const [texts, between] = [list.filter((item) => item !== null), delimiter ?? ''];
    if (typeof between !== 'string' || !texts.every((text) => typeof text === 'string')) return null;
    for (const text of texts) spend(text.length + between.length);
    return texts.join(between);
  }),

  'get value(m, key)': ([context, key]) => (isContext(context) && typeof key === 'string' ? context.get(key) : null),
  'get entries(m)'([context], spend) {
    if (!isContext(context)) return null;
    spend(8 * STEP * context.size);
    return [...context].map(([key, value]) => new Map<string, Value>().set('key', key).set('value', value));
  },
  'context(entries)': onList((entries) => {
    const context: Context = new Map();
    for (const entry of entries) {
      const key = isContext(entry) && entry.has('value') && entry.get('key');
      if (typeof key !== 'string' || context.has(key) || !isContext(entry)) return null;
      context.set(key, entry.get('value') ?? null);
    }
    return context;
  }),
  'context merge(contexts)': onList((contexts, _, spend) => {
    if (!contexts.every(isContext)) return null;
    for (const { size } of contexts) spend(4 * STEP * size);
    return new Map(contexts.flatMap((context) => [...context]));
  }),
  'context put(context, key, value | context, keys, value)': ([context, key = null, value], spend) =>
    value === undefined ? null : put(context, Array.isArray(key) ? key : [key], value, spend),
};
