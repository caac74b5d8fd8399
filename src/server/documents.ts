import {
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  Lexer,
  parse,
  Source,
  TokenKind,
  validate,
} from 'graphql';
import { LRUCache } from 'lru-cache';

import { AppError } from '../lib/errors.js';
import { limits } from '../lib/limits.js';

/** Room for a JSON literal at its limit inside a deep selection. The parser recurses, so it needs some bound. */
const MAX_NESTING = limits.jsonDepth * 3;
const CACHED_CHARACTERS = 2_000_000;

export type Parsed = { document: DocumentNode; errors?: undefined } | { errors: readonly GraphQLError[] };

/** Parses and validates query text, remembering the good ones. */
export function createParser(schema: GraphQLSchema): (query: string) => Parsed {
  const cache = new LRUCache<string, DocumentNode>({
    max: 2000,
    maxSize: CACHED_CHARACTERS,
    maxEntrySize: CACHED_CHARACTERS / 20,
    sizeCalculation: (_, query) => query.length,
  });
  return (query) => {
    let document = cache.get(query);
    if (document) return { document };
    try {
      assertShallow(query);
      document = parse(query);
    } catch (error) {
      if (error instanceof GraphQLError) return { errors: [error] };
      throw error;
    }
    const errors = validate(schema, document, undefined, { maxErrors: 20 });
    if (errors.length > 0) return { errors };
    cache.set(query, document);
    return { document };
  };
}

function assertShallow(query: string): void {
  const lexer = new Lexer(new Source(query));
  let depth = 0;
  for (let { kind } = lexer.advance(); kind !== TokenKind.EOF; { kind } = lexer.advance()) {
    if (kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L) depth += 1;
    if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R) depth -= 1;
    if (depth > MAX_NESTING)
      throw new AppError('limit_exceeded', `The query is nested more than ${MAX_NESTING} levels deep.`);
  }
}
