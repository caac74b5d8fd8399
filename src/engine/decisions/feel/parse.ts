import { parseExpression, parseUnaryTests } from 'feelin';

import { withinCellLimit } from '../model.js';
import type { Comparator, Expression, Tests } from './syntax.js';
import { childrenOf, type Parsed, TreeReader } from './tree-reader.js';

const NUMBER = String.raw`-?\d{1,40}(?:\.\d{1,40})?`;
const LITERAL = new RegExp(String.raw`^(?:(${NUMBER})|"([^"\\\n]*)"|(true|false))$`);
const BOUND = new RegExp(String.raw`^([<>]=?) ?(${NUMBER})$`);
const INTERVAL = new RegExp(String.raw`^([[(])(${NUMBER})\.\.(${NUMBER})([\])])$`);

function literalOf(text: string): Expression | undefined {
  const [, number, string, truth] = LITERAL.exec(text) ?? [];
  if (number !== undefined) return ['number', number];
  return string !== undefined ? ['literal', string] : truth === undefined ? undefined : ['literal', truth === 'true'];
}

/** The forms that fill large tables. The parser would take a hundred times as long to say the same. */
function simpleTest(text: string): Expression | undefined {
  const [, comparator, bound] = BOUND.exec(text) ?? [];
  if (bound) return ['unary', comparator as Comparator, ['number', bound]]; // By the pattern.
  const [, open, from, to, close] = INTERVAL.exec(text) ?? [];
  return from && to ? ['range', ['number', from], ['number', to], open === '[', close === ']'] : literalOf(text);
}

/** `known` are the names that the model defines. They may hold signs and keywords, and may be functions. */
export function parseValue(given: string, known: readonly string[]): Parsed<Expression> {
  const text = withinCellLimit(given).trim();
  const simple: Expression | undefined = text === '' || text === '-' ? ['literal', null] : literalOf(text);
  if (simple) return { parsed: simple, reads: [] };
  const reader = new TreeReader(text, known);
  const [only] = childrenOf(reader.parse(parseExpression));
  return reader.finish(reader.expression(only));
}

export function parseTests(given: string, known: readonly string[]): Parsed<Tests> {
  const text = withinCellLimit(given).trim();
  if (text === '' || text === '-') return { parsed: { any: [] }, reads: [] };
  const simple = simpleTest(text);
  if (simple) return { parsed: { any: [simple] }, reads: [] };
  const reader = new TreeReader(text, known);
  const top = reader.parse(parseUnaryTests);
  const any = reader.tests(top);
  return reader.finish(top.getChild('not') ? { any, not: true } : { any });
}
