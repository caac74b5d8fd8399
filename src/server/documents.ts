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
      assertParsable(query);
      document = parse(query);
    } catch (error) {
      if (error instanceof GraphQLError) return { errors: [error] };
      throw error;
    }
    assertValidatable(document);
    const errors = validate(schema, document, undefined, { maxErrors: 20 });
    if (errors.length > 0) return { errors };
    cache.set(query, document);
    return { document };
  };
}
