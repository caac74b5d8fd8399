import { type GraphQLError, Kind } from 'graphql';

import type { Inspection } from '../../core/persisted-operations/review.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { truncate } from '../../lib/text.js';
import { schema } from '../../resolvers/index.js';
import { parseDocument } from '../documents.js';
import { closedToPartners } from '../selections.js';

const kinds = { query: 'QUERY', mutation: 'MUTATION', subscription: 'SUBSCRIPTION' } as const;

function describe({ message, locations: [at] = [] }: GraphQLError): string {
  return `${truncate(message, 300)}${at ? ` (line ${at.line}, column ${at.column})` : ''}`;
}

/** Puts a text to the checks that it will meet when it is run. */
export function inspectDocument(text: string): Inspection {
  try {
    const parsed = parseDocument(schema, text);
    if (parsed.errors) return { invalid: parsed.errors.slice(0, 3).map(describe).join(' ') };
    const { document } = parsed;
    const operations = document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
    const { name, operation } = required(operations[0], "a valid document's operation");
    const [closed] = operations.flatMap((each) => closedToPartners({ schema, document }, each) ?? []);
    return { name: name?.value ?? null, kind: kinds[operation], closedToPartners: closed && describe(closed) };
  } catch (error) {
    if (error instanceof AppError) return { invalid: error.message };
    throw error;
  }
}
