import { jsonpath, JSONPathError, JSONPathQuery, TokenKind } from 'json-p3';
import { LRUCache } from 'lru-cache';
import { RE2JSException } from 're2js';

import type { Json } from '../../lib/json.js';
import { truncate } from '../../lib/text.js';
import { type Mistake, quote } from '../mistakes.js';
import type { Spend } from './budget.js';
import { compilePattern, enableLength, parseQuery } from './path-dialect.js';

const { FilterSelector, NameSelector } = jsonpath.selectors;
const {
  FilterQuery,
  FunctionExtension,
  InfixExpression,
  LogicalExpression,
  PrefixExpression,
  RootQuery,
  StringLiteral,
} = jsonpath.expressions;
type Expression = jsonpath.expressions.FilterExpression;

export const MAX_PATH_LENGTH = 500;
const MAX_PATTERN_INSTRUCTIONS = 500;
/** What json-p3 spends on taking one value through one selector, in units of the budget. */
const NODE_COST = 8;

interface CompiledPath {
  /** The leading names and indexes, which reach one value at most. */
  head: JSONPathQuery;
  /** All from the first segment that can match many values, with its cost for the data below the head. */
  tail?: { query: JSONPathQuery; perValue: number; perCharacter: number };
}

class Refusal extends Error {
  constructor(
    message: string,
    readonly suggestion: string,
  ) {
    super(message);
  }
}

const compiled = new LRUCache<string, CompiledPath>({ max: 5000, memoMethod: (path) => compile(path) });

function compile(path: string): CompiledPath {
  const query = parseQuery(path);
  enableLength(query);
  const queryOf = (segments: jsonpath.JSONPathSegment[]) => new JSONPathQuery(query.environment, segments);
  const split = query.segments.findIndex((segment) => !queryOf([segment]).singularQuery());
  if (split < 0) return { head: query };

  // Each of these multiplies the matches, so that stacking them takes polynomial or exponential time.
  const segments = query.segments.slice(split);
  if (segments.filter(({ token }) => token.kind === TokenKind.DDOT).length > 1) {
    throw new Refusal('A path can search with ".." only once.', 'Name the keys that lead to the value.');
  }
  if (segments.filter(({ selectors }) => selectors.length > 1).length > 1) {
    throw new Refusal('A path can hold only one list of selectors, such as [0,1].', 'Use a wildcard or a slice.');
  }

  const terms = segments
    .flatMap(({ selectors }) => selectors)
    .flatMap((selector) => (selector instanceof FilterSelector ? termsOf(selector.expression) : []));
  const width = Math.max(...segments.map(({ selectors }) => selectors.length));
  let steps = segments.length;
  let instructions = 0;
  for (const term of terms) {
    if (term instanceof FilterQuery) steps += admitQuery(term);
    if (term instanceof FunctionExtension) instructions += admitFunction(term);
  }
  return {
    head: queryOf(query.segments.slice(0, split)),
    tail: {
      query: queryOf(segments),
      perValue: NODE_COST * width * (steps + terms.length / 4),
      perCharacter: width * (instructions + terms.length / 64),
    },
  };
}

function termsOf(expression: Expression): Expression[] {
  if (expression instanceof LogicalExpression) return termsOf(expression.expression);
  if (expression instanceof PrefixExpression) return termsOf(expression.right);
  if (expression instanceof InfixExpression) return [...termsOf(expression.left), ...termsOf(expression.right)];
  if (expression instanceof FunctionExtension) return [expression, ...expression.args.flatMap(termsOf)];
  return [expression];
}

/** Gives the number of steps that the query takes. */
function admitQuery(term: jsonpath.expressions.FilterQuery): number {
  if (term instanceof RootQuery) {
    throw new Refusal('A filter can read only the item that it tests.', 'Start from @ in place of $.');
  }
  if (!term.path.singularQuery()) {
    throw new Refusal(
      'A filter cannot hold another filter, a wildcard, a slice or "..".',
      'Use only names and indexes in it, as in [?@.codes[0] == "F32"].',
    );
  }
  enableLength(term.path);
  return term.path.segments.length;
}

/** Gives the size of the function's pattern, if it has one. */
function admitFunction({ name, args: [, pattern] }: jsonpath.expressions.FunctionExtension): number {
  if (name !== 'match' && name !== 'search') return 0;
  if (!(pattern instanceof StringLiteral)) {
    throw new Refusal(`The pattern of ${name}() cannot come from the data.`, 'Write the pattern in quotes.');
  }
  const instructions = compilePattern(pattern.value).programSize();
  if (instructions > MAX_PATTERN_INSTRUCTIONS) {
    throw new Refusal(`The pattern of ${name}() is too large.`, 'Use * or + in place of long counted repeats.');
  }
  return instructions;
}

export function pathMistake(path: string): Mistake | undefined {
  if (path.length > MAX_PATH_LENGTH) {
    return { code: 'limit_exceeded', message: `A path has at most ${MAX_PATH_LENGTH} characters.` };
  }
  if (!path.startsWith('$')) {
    const rooted = path.startsWith('[') || path.startsWith('.') ? `$${path}` : `$.${path}`;
    const suggestion = pathMistake(rooted) ? 'Write it like $.payload.severity.' : `Did you mean ${quote(rooted)}?`;
    return { message: 'A path starts with $, which stands for the fact.', suggestion };
  }
  try {
    compiled.memo(path);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return { message: error.message, suggestion: error.suggestion };
    if (error instanceof RE2JSException) {
      return {
        message: `The pattern is not valid: ${truncate(error.message, 200)}.`,
        suggestion: 'Use RE2 syntax, which has no backreferences or lookaround.',
      };
    }
    if (!(error instanceof JSONPathError)) throw error;
    return {
      message: `${quote(path)} is not valid JSONPath: ${truncate(error.message, 200)}.`,
      suggestion: `Write it like $.payload.items[0].code, $.payload['odd key'] or $.payload.items[?@.score > 9].`,
    };
  }
}

/** The keys that a valid path starts with, up to its first selector of any other kind. */
export function leadingKeys(path: string): string[] {
  const keys: string[] = [];
  for (const {
    selectors: [selector],
  } of compiled.memo(path).head.segments) {
    if (!(selector instanceof NameSelector)) break;
    keys.push(selector.name);
  }
  return keys;
}

/** One value for a path of names and indexes, a list for any other, and undefined when nothing matches. */
export function select(path: string, root: Json, spend: Spend): Json | undefined {
  const { head, tail } = compiled.memo(path);
  spend(NODE_COST * head.segments.length);
  // json-p3 has a looser type for JSON, but gives back only parts of what it was given.
  const start = head.query(root).nodes[0]?.value as Json | undefined;
  if (!tail || start === undefined) return start;

  // Paid for in advance, as json-p3 cannot be stopped halfway.
  (function pay(value: Json): void {
    spend(tail.perValue + (typeof value === 'string' ? value.length * tail.perCharacter : 0));
    if (typeof value === 'object' && value !== null) Object.values(value).forEach(pay);
  })(start);
  // The eager form spreads its matches into a call, which overflows the stack on a long list.
  const matches = Array.from(tail.query.lazyQuery(start), (node) => node.value as Json);
  return matches.length > 0 ? matches : undefined;
}
