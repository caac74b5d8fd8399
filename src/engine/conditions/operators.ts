import type { Json } from '../../lib/json.js';
import { closest } from '../../lib/text.js';
import { type Mistake, quote, suggestOneOf } from '../mistakes.js';
import type { Spend } from './budget.js';

export type Operand = Json | undefined;

/** Throws where json-rules-engine does: when it needs a list and has something else. */
type Operator = (fact: Operand, value: Operand, spend: Spend) => boolean;

export const MAX_DECORATORS = 4;

const CHARACTERS_PER_UNIT = 64;
const COERCION_COST = 15;

function costOf(operand: Operand): number {
  return typeof operand === 'string' ? 1 + operand.length / CHARACTERS_PER_UNIT : 1;
}

/** JavaScript's own coercion, which the library relies on: a list is its items joined by commas. */
function asText(operand: Operand, spend: Spend): string {
  // eslint-disable-next-line @typescript-eslint/no-base-to-string
  const text = String(operand);
  spend(Array.isArray(operand) ? 4 * text.length + 8 : costOf(text));
  return text;
}

function asList(operand: Operand): Json[] {
  if (!Array.isArray(operand)) throw new TypeError('The operator needs a list.');
  return operand;
}

function same(fact: Operand, value: Operand, spend: Spend): boolean {
  spend(costOf(fact));
  return fact === value;
}

function holds(container: Operand, member: Operand, spend: Spend): boolean {
  if (typeof container === 'string') {
    const text = asText(member, spend);
    spend(costOf(container) * (1 + text.length));
    return container.includes(text);
  }
  const list = asList(container);
  spend(1 + list.length * costOf(member));
  return member !== undefined && list.includes(member);
}

/** The fact must read as a number, or begin with one. Two texts then compare as text, so ISO dates are in order. */
function ordering(test: (left: number | string, right: number | string) => boolean): Operator {
  return (fact, value, spend) => {
    spend(1);
    if (typeof fact === 'number' && typeof value === 'number') return test(fact, value);
    spend(COERCION_COST);
    if (Number.isNaN(Number.parseFloat(asText(fact, spend)))) return false;
    const primitive = (operand: Operand) =>
      typeof operand === 'string' || (typeof operand === 'object' && operand)
        ? asText(operand, spend)
        : Number(operand);
    return test(primitive(fact), primitive(value));
  };
}

const operators = new Map<string, Operator>([
  ['equal', same],
  ['notEqual', (fact, value, spend) => !same(fact, value, spend)],
  ['in', (fact, value, spend) => holds(value, fact, spend)],
  ['notIn', (fact, value, spend) => !holds(value, fact, spend)],
  ['contains', (fact, value, spend) => Array.isArray(fact) && holds(fact, value, spend)],
  ['doesNotContain', (fact, value, spend) => Array.isArray(fact) && !holds(fact, value, spend)],
  ['lessThan', ordering((left, right) => left < right)],
  ['lessThanInclusive', ordering((left, right) => left <= right)],
  ['greaterThan', ordering((left, right) => left > right)],
  ['greaterThanInclusive', ordering((left, right) => left >= right)],
]);

function overFact(method: 'some' | 'every') {
  return (next: Operator): Operator =>
    (fact, value, spend) =>
      Array.isArray(fact) && fact[method]((item) => next(item, value, spend));
}

function overValue(method: 'some' | 'every') {
  return (next: Operator): Operator =>
    (fact, value, spend) =>
      asList(value)[method]((item) => next(fact, item, spend));
}

const decorators = new Map<string, (next: Operator) => Operator>([
  ['someFact', overFact('some')],
  ['everyFact', overFact('every')],
  ['someValue', overValue('some')],
  ['everyValue', overValue('every')],
  ['swap', (next) => (fact, value, spend) => next(value, fact, spend)],
  ['not', (next) => (fact, value, spend) => !next(fact, value, spend)],
]);

export const operatorNames = [...operators.keys()];
export const decoratorNames = [...decorators.keys()];

/** `everyFact:not:equal` is `equal` inside `not` inside `everyFact`. Throws on an unknown name. */
export function operatorFor(name: string): Operator {
  const plain = operators.get(name);
  if (plain) return plain;
  const colon = name.indexOf(':');
  const decorate = colon < 0 ? undefined : decorators.get(name.slice(0, colon));
  if (!decorate) throw new TypeError('Unknown operator.');
  const next = operatorFor(name.slice(colon + 1));
  // Charged here as well, as a loop may turn many times without ever reaching the innermost operator.
  return decorate((fact, value, spend) => {
    spend(1);
    return next(fact, value, spend);
  });
}

/** What other rule languages call them; too far off for a spelling check to find. */
const foreignNames = new Map(
  Object.entries({
    equal: ['=', '==', '===', 'eq', 'is'],
    notEqual: ['!=', '!==', '<>', 'ne', 'neq'],
    lessThan: ['<', 'lt'],
    lessThanInclusive: ['<=', 'lte', 'lessThanOrEqual'],
    greaterThan: ['>', 'gt'],
    greaterThanInclusive: ['>=', 'gte', 'greaterThanOrEqual'],
    contains: ['includes', 'has'],
    doesNotContain: ['notContains'],
  }).flatMap(([ours, theirs]) => theirs.map((name) => [name, ours] as const)),
);

export function operatorMistake(name: string): Mistake | undefined {
  const prefixes = name.split(':');
  const last = prefixes.pop() ?? '';
  if (prefixes.length > MAX_DECORATORS) {
    return { code: 'limit_exceeded', message: `An operator takes at most ${MAX_DECORATORS} decorators.` };
  }
  const unknown = prefixes.find((prefix) => !decorators.has(prefix));
  if (unknown !== undefined) {
    return { message: `${quote(unknown)} is not a decorator.`, suggestion: suggestOneOf(unknown, decoratorNames) };
  }
  if (operators.has(last)) return undefined;
  const match = foreignNames.get(last) ?? closest(last, operatorNames);
  return { message: `${quote(last)} is not an operator.`, suggestion: suggestOneOf(match ?? last, operatorNames) };
}

/** Whether a literal value would make the operator throw, whatever the fact. */
export function lacksList(name: string, value: unknown): boolean {
  const decisive = name.split(':').find((part) => !['not', 'someFact', 'everyFact'].includes(part));
  if (decisive === 'in' || decisive === 'notIn') return !Array.isArray(value) && typeof value !== 'string';
  return (decisive === 'someValue' || decisive === 'everyValue') && !Array.isArray(value);
}
