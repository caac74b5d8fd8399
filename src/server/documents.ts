import {
  type DocumentNode,
  type ExecutionArgs,
  GraphQLError,
  type GraphQLSchema,
  type OperationDefinitionNode,
  parse,
  validate,
} from 'graphql';
import { LRUCache } from 'lru-cache';

import type { Source } from './persisted/sources.js';
import { assertParsable, assertValidatable } from './query-limits.js';

const CACHED_CHARACTERS = 2_000_000;

/** A valid operation with its variables. */
export interface Prepared extends Pick<Source, 'watch'> {
  args: ExecutionArgs;
  operation: OperationDefinitionNode;
}

export type Parsed = { document: DocumentNode; errors?: undefined } | { errors: readonly GraphQLError[] };

/** Parses and validates query text. Throws `limit_exceeded` where that would take too long. */
export function parseDocument(schema: GraphQLSchema, query: string): Parsed {
  let document: DocumentNode;
  try {
    assertParsable(query);
    document = parse(query);
  } catch (error) {
    if (error instanceof GraphQLError) return { errors: [error] };
    throw error;
  }
  assertValidatable(document);
  const errors = validate(schema, document, undefined, { maxErrors: 20 });
  return errors.length > 0 ? { errors } : { document };
}

/** The same, remembering the good ones. */
export function createParser(schema: GraphQLSchema): (query: string) => Parsed {
  const cache = new LRUCache<string, Parsed>({
    max: 2000,
    maxSize: CACHED_CHARACTERS,
    maxEntrySize: CACHED_CHARACTERS / 20,
    sizeCalculation: (_, query) => query.length,
  });
  return (query) => {
    const known = cache.get(query);
    if (known) return known;
    const parsed = parseDocument(schema, query);
    if (!parsed.errors) cache.set(query, parsed);
    return parsed;
  };
}
