import { GraphQLError, Kind, parse } from 'graphql';

import { isObject } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { assertParsable } from '../query-limits.js';

/** Room for the indentation that a generator took out. */
const MAX_LENGTH = limits.persistedTextLength * 4;

/**
 * Whether a client's text is its spelling of the registered one. Generators sort definitions and fields, and caches add
 * `__typename`, so the two are seldom equal. This decides only between an error and running the registered text.
 */
export function isSpellingOf(sent: string, registered: string): boolean {
  if (sent === registered) return true;
  if (sent.length > MAX_LENGTH) return false;
  try {
    assertParsable(sent);
    return shapeOf(parse(sent, { noLocation: true })) === shapeOf(parse(registered, { noLocation: true }));
  } catch (error) {
    if (error instanceof GraphQLError) return false;
    throw error;
  }
}

const isTypename = (node: unknown) =>
  isObject(node) && node.kind === Kind.FIELD && !node.alias && isObject(node.name) && node.name.value === '__typename';

function shapeOf(node: unknown, key = ''): string {
  if (Array.isArray(node)) {
    const parts = node.filter((child) => !isTypename(child)).map((child) => shapeOf(child));
    // Only the items of a list value have an order that matters.
    return (key === 'values' ? parts : parts.sort()).join();
  }
  if (!isObject(node)) return JSON.stringify(node) ?? '';
  return `{${Object.entries(node)
    .map(([name, child]) => shapeOf(child, name))
    .join(';')}}`;
}
