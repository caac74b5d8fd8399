import type { Decimal } from 'decimal.js';

import { remember } from '../../../lib/collections.js';
import type { Spend } from '../../conditions/budget.js';
import { applyTable } from '../table.js';
import { builtIns } from './functions.js';
import { indexIn } from './list-functions.js';
import { calculate, compare, COST_OF_SUM, isAmong, type Matcher, matcherOf, negate } from './operators.js';
import type { Expression, Loop, Tests, Type } from './syntax.js';
import { DAY, propertyOf, readAs } from './temporal.js';
import {
  type Callable,
  type Context,
  decisive,
  Exact,
  failure,
  isCallable,
  isContext,
  isDuration,
  isMoment,
  isNumber,
  isRange,
  kindOf,
  not,
  STEP,
  type Value,
} from './values.js';

export interface Scope {
  names: { get(name: string): Value | undefined };
  outer?: Scope;
}

const MAX_DEPTH = 600;

const numbers = new WeakMap<Expression, Decimal>();

export const inner = (outer: Scope | undefined, ...names: [string, Value][]): Scope => ({
  names: new Map(names),
  outer,
});

/**
 * Runs parsed FEEL. feelin's own interpreter parses at every call, counts in binary floating point and cannot be
 * stopped, so only its parser is used. Whatever takes time or memory here is charged first.
 */
export class Interpreter {
  private depth = 0;

  constructor(readonly spend: Spend) {}

  run(expression: Expression, scope: Scope): Value {
    this.spend(STEP);
    if (++this.depth > MAX_DEPTH) throw failure('Its functions call one another too deeply.', 'limit_exceeded');
    const value = this.valueOf(expression, scope);
    this.depth -= 1;
    return value;
  }

  /** Whether `value` passes an input cell. `matcher` must be for the same value. */
  passes(tests: Tests, value: Value, scope: Scope, matcher = matcherOf(value, false, this.spend)): boolean | null {
    if (tests.any.length === 0) return true;
    const passed = decisive(true, tests.any, (test) => this.passesOne(test, value, scope, matcher));
    return tests.not ? not(passed) : passed;
  }

  /** The value as the type has it, with text read as dates and single items as lists; undefined if it does not fit. */
  conform(value: Value, type: Type, scope: Scope, loose = false): Value | undefined {
    this.spend(STEP);
    const { is, items, fields, values } = type;
    if (value === null) return null;
    let fitted: Value | undefined = value;
    if (items) {
      const list = (Array.isArray(value) ? value : [value]).map((item) => this.conform(item, items, scope));
      fitted = list.every((item) => item !== undefined) ? list : undefined;
    } else if ((is ?? fields) && is !== 'list' && Array.isArray(value) && value.length === 1) {
      return this.conform(value[0] ?? null, type, scope);
    } else if (fields) {
      if (!isContext(value)) return undefined;
      this.spend(STEP * value.size);
      fitted = new Map(value);
      for (const [name, field] of fields) {
        const entry = this.conform(value.get(name) ?? null, field, scope);
        if (entry === undefined) return undefined;
        if (value.has(name)) fitted.set(name, entry);
      }
    } else if (is && kindOf(value) !== is) {
      fitted = (typeof value === 'string' && readAs(is, value, this.spend)) || undefined;
    }
    if (fitted === undefined || !values) return fitted;
    return this.passes(values, fitted, scope, matcherOf(fitted, loose, this.spend)) ? fitted : undefined;
  }

  private passesOne(test: Expression, value: Value, scope: Scope, matcher: Matcher): Value {
    if (test[0] === 'predicate') return this.run(test[1], inner(scope, ['?', value]));
    return test[0] === 'unary' ? matcher(test[1], this.run(test[2], scope)) : isAmong(matcher, this.run(test, scope));
  }

  private valueOf(node: Expression, scope: Scope): Value {
    const { spend } = this;
    switch (node[0]) {
      case 'literal':
        return node[1];
      case 'number':
        return remember(numbers, node, () => new Exact(node[1]).toSignificantDigits());
      case 'name':
        return this.lookUp(node[1], scope) ?? null;
      case 'path':
        return this.member(this.run(node[1], scope), node[2]);
      case 'filter':
        return this.filter(this.run(node[1], scope), node[2], scope);
      case 'negate':
        return negate(this.run(node[1], scope));
      case 'arithmetic':
        return calculate(node[1], this.run(node[2], scope), this.run(node[3], scope), spend);
      case 'compare':
        return compare(node[1], this.run(node[2], scope), this.run(node[3], scope), spend);
      case 'and':
      case 'or':
        return decisive(node[0] === 'or', [node[1], node[2]], (side) => this.run(side, scope));
      case 'in':
        return this.passes({ any: node[2] }, this.run(node[1], scope), scope);
      case 'predicate':
        return this.run(node[1], scope);
      case 'unary': {
        const [end, included] = [this.run(node[2], scope), node[1].endsWith('=')];
        if (node[1] === '!=') return null;
        const [from, to] = [node[1].startsWith('<') ? undefined : end, node[1].startsWith('>') ? undefined : end];
        const [fromIncluded, toIncluded] = [included && from !== undefined, included && to !== undefined];
        return { kind: 'range', from, to, fromIncluded, toIncluded };
      }
      case 'range': {
        const [, from, to, fromIncluded, toIncluded] = node;
        return { kind: 'range', from: this.run(from, scope), to: this.run(to, scope), fromIncluded, toIncluded };
      }
      case 'if':
        return this.run(this.run(node[1], scope) === true ? node[2] : node[3], scope);
      case 'for': {
        const results: Value[] = [];
        // A copy, or a result could come to hold itself.
        const get = (name: string) => {
          if (name !== 'partial') return undefined;
          spend(results.length);
          return [...results];
        };
        for (const round of this.rounds(node[1], { names: { get }, outer: scope })) {
          if (!round) return null;
          results.push(this.run(node[2], round));
        }
        return results;
      }
      case 'some':
      case 'every':
        return decisive(node[0] === 'some', this.rounds(node[1], scope), (round) => round && this.run(node[2], round));
      case 'list':
        return node[1].map((item) => this.run(item, scope));
      case 'context': {
        const names: Context = new Map();
        spend(4 * STEP * (1 + node[1].length));
        for (const [name, entry] of node[1]) names.set(name, this.run(entry, { names, outer: scope }));
        return node[2] ? this.run(node[2], { names, outer: scope }) : names;
      }
      case 'function':
        return this.closure(node[1], node[2], scope);
      case 'call':
        return this.call(node, scope);
      case 'instance': {
        const value = this.run(node[1], scope);
        return value !== null && kindOf(this.conform(value, node[2], scope)) === kindOf(value);
      }
      case 'table':
        return applyTable(node[1], scope, this);
    }
  }

  private lookUp(name: string, scope: Scope | undefined): Value | undefined {
    for (let at = scope; at; at = at.outer) {
      this.spend(2);
      const value = at.names.get(name);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  private member(value: Value, name: string): Value {
    this.spend(STEP);
    if (isContext(value)) return value.get(name) ?? null;
    if (Array.isArray(value)) return value.map((item) => this.member(item, name));
    this.spend(COST_OF_SUM);
    if (isRange(value)) {
      const { from: start, to: end, fromIncluded, toIncluded } = value;
      const parts = { start, end, 'start included': fromIncluded, 'end included': toIncluded };
      return new Map(Object.entries(parts)).get(name) ?? null;
    }
    const property = isMoment(value) || isDuration(value) ? propertyOf(value, name) : null;
    return typeof property === 'number' ? new Exact(property) : property;
  }

  private filter(value: Value, test: Expression, scope: Scope): Value {
    if (value === null) return null;
    const list = Array.isArray(value) ? value : [value];
    const ask = (item: Value) => {
      this.spend(2 * STEP);
      const outer = inner(scope, ['item', item]);
      return this.run(test, isContext(item) ? { names: item, outer } : outer);
    };
    const first = ask(list[0] ?? null);
    if (isNumber(first)) return list[indexIn(list, first) ?? -1] ?? null;
    return list.filter((item, index) => (index === 0 ? first : ask(item)) === true);
  }

  /** Each combination of the loops' values, or null where one has nothing to go over. */
  private *rounds([loop, ...rest]: Loop[], scope: Scope): Iterable<Scope | null> {
    if (!loop) return void (yield scope);
    const [name, over, to] = loop;
    const start = this.run(over, scope);
    const items = to ? this.count(start, this.run(to, scope)) : start;
    if (items === null) return void (yield null);
    for (const item of Array.isArray(items) ? items : [items]) {
      this.spend(8 * STEP);
      yield* this.rounds(rest, inner(scope, [name, item]));
    }
  }

  private count(from: Value, to: Value): Value[] | null {
    const between = (a: number, b: number, step: number, make: (at: number) => Value) => {
      const length = Math.abs(b - a) / step + 1;
      this.spend(COST_OF_SUM * length);
      return Array.from({ length }, (_, index) => make(a + index * step * Math.sign(b - a)));
    };
    if (isNumber(from) && isNumber(to) && from.isInteger() && to.isInteger()) {
      return between(0, to.minus(from).toNumber(), 1, (offset) => from.plus(offset));
    }
    const dates = isMoment(from) && isMoment(to) && from.kind === 'date' && to.kind === 'date';
    return dates ? between(from.local, to.local, DAY, (local) => ({ kind: 'date', local })) : null;
  }

  private closure(parameters: [string, Type][], body: Expression, scope: Scope): Callable {
    this.spend(STEP * parameters.length);
    const call = (given: Value[]) => {
      const names: Context = new Map();
      for (const [index, [name, type]] of parameters.entries()) {
        const value = this.conform(given[index] ?? null, type, scope);
        if (value === undefined) throw failure(`The argument "${name}" does not fit its type.`);
        names.set(name, value);
      }
      return this.run(body, { names, outer: scope });
    };
    return { kind: 'function', signatures: [parameters.map(([name]) => name)], call };
  }

  private call([, callee, expressions, names]: Extract<Expression, { 0: 'call' }>, scope: Scope): Value {
    this.spend(4 * STEP + (names?.length ?? 0) ** 2);
    // A fact named `date` or `count` does not hide the function.
    const own = this.run(callee, scope);
    const builtIn = callee[0] === 'name' && !isCallable(own) ? builtIns.get(callee[1]) : undefined;
    const signatures = builtIn?.signatures ?? (isCallable(own) ? own.signatures : []);
    const signature = signatures.find((each) =>
      names ? names.every((name) => each.includes(name)) : each[0] === '…' || each.length >= expressions.length,
    );
    if (!signature) return null;
    const values = expressions.map((expression) => this.run(expression, scope));
    const given = names ? signature.map((name) => values[names.indexOf(name)]) : values;
    if (builtIn) return builtIn.apply(given, this.spend) ?? null;
    return isCallable(own) ? own.call(given.map((value) => value ?? null)) : null;
  }
}
