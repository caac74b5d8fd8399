import { jsonpath, JSONPathError, JSONPathNode, JSONPathQuery, TokenKind } from 'json-p3';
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
const MAX_PATTERN_LENGTH = 500;
/** What json-p3 spends on taking one value through one selector, in units of the budget. */
const NODE_COST = 20;

/** A segment of a path, with what it costs to apply. */
interface Stage {
  segment: jsonpath.JSONPathSegment;
  /** One name or one index, which matches one value at most. */
  singular: boolean;
  descends: boolean;
  /** For each value that the selectors are tried on. */
  perCandidate: number;
  /** For each value and each character inside a candidate, which a filter may compare or search. */
  perValue: number;
  perCharacter: number;
}

class Refusal extends Error {
  constructor(
    message: string,
    readonly suggestion: string,
  ) {
    super(message);
  }
}

const compiled = new LRUCache<string, Stage[]>({ max: 5000, memoMethod: (path) => compile(path) });

function compile(path: string): Stage[] {
  const query = parseQuery(path);
  enableLength(query);
  const stages = query.segments.map(stageOf);

  // Each of these multiplies the matches, so that stacking them takes polynomial or exponential time.
  if (stages.filter(({ descends }) => descends).length > 1) {
    throw new Refusal('A path can search with ".." only once.', 'Name the keys that lead to the value.');
  }
  if (query.segments.filter(({ selectors }) => selectors.length > 1).length > 1) {
    throw new Refusal('A path can hold only one list of selectors, such as [0,1].', 'Use a wildcard or a slice.');
  }
  return stages;
}

function stageOf(segment: jsonpath.JSONPathSegment): Stage {
  const terms = segment.selectors.flatMap((selector) =>
    selector instanceof FilterSelector ? termsOf(selector.expression) : [],
  );
  let steps = segment.selectors.length;
  let instructions = 0;
  for (const term of terms) {
    if (term instanceof FilterQuery) steps += admitQuery(term);
    if (term instanceof FunctionExtension) instructions += admitFunction(term);
  }
  return {
    segment,
    singular: new JSONPathQuery(segment.environment, [segment]).singularQuery(),
    descends: segment.token.kind === TokenKind.DDOT,
    perCandidate: NODE_COST * (steps + terms.length) + instructions,
    perValue: 2 * terms.length,
    perCharacter: instructions + terms.length / 64,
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
  if (expandedLength(pattern.value) > MAX_PATTERN_LENGTH) {
    throw new Refusal(`The pattern of ${name}() is too large.`, 'Use * or + in place of long counted repeats.');
  }
  return compilePattern(pattern.value).programSize();
}

/** An upper bound on a pattern's length with its counted repeats written out. Compiling it to find out is slow. */
function expandedLength(pattern: string): number {
  let length = pattern.length;
  let copies = 1;
  for (const [, group, least, most] of pattern.matchAll(/(\))?\{(\d+)(?:,(\d*))?\}/g)) {
    const count = Math.max(1, Number(most || least));
    if (group) copies *= count;
    else length += count;
  }
  return length * copies;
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
  for (const { segment, singular } of compiled.memo(path)) {
    const [selector] = segment.selectors;
    if (!singular || !(selector instanceof NameSelector)) break;
    keys.push(selector.name);
  }
  return keys;
}

/** One value for a path of names and indexes, a list for any other, and undefined when nothing matches. */
export function select(path: string, root: Json, spend: Spend): Json | undefined {
  const stages = compiled.memo(path);
  let nodes = [new JSONPathNode(root, [], root)];
  for (const stage of stages) {
    // Paid for in advance, as json-p3 cannot be stopped halfway.
    spend(nodes.length * NODE_COST * stage.segment.selectors.length);
    if (!stage.singular) for (const node of nodes) payForChildren(valueOf(node), 1, stage, spend);
    // The eager form spreads a node's matches into a call, which overflows the stack on a long list.
    nodes = stage.singular ? stage.segment.resolve(nodes) : [...stage.segment.lazyResolve(nodes)];
  }
  const matches = nodes.map(valueOf);
  return matches.length > 0 && stages.some(({ singular }) => !singular) ? matches : matches[0];
}

function valueOf(node: JSONPathNode): Json {
  // json-p3 has a looser type for JSON, but gives back only parts of what it was given.
  return node.value as Json;
}

function payForChildren(parent: Json, depth: number, stage: Stage, spend: Spend): void {
  if (typeof parent !== 'object' || parent === null) return;
  // A search visits a value once more, through a generator for each level above it, and filters those levels too.
  const [perChild, passes] = stage.descends
    ? [stage.perCandidate + NODE_COST * (1 + depth / 4), depth]
    : [depth === 1 ? stage.perCandidate : 0, 1];
  for (const child of Object.values(parent)) {
    spend(perChild + passes * (stage.perValue + (typeof child === 'string' ? child.length * stage.perCharacter : 0)));
    if (stage.descends || stage.perValue > 0) payForChildren(child, depth + 1, stage, spend);
  }
}
