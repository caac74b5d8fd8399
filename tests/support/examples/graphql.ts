import { type DocumentNode, Kind, type OperationDefinitionNode, parse, print, validate } from 'graphql';
import { expect } from 'vitest';

import { schema } from '../../../src/resolvers/index.js';
import type { Reader } from './clinic.js';

const PLATFORM_ONLY = /\b(createOrganization|openElevation)\(/;

/** A block may hold several operations with no name, so each is a document of its own. */
function validOperations(text: string): OperationDefinitionNode[] {
  return parse(text).definitions.map((definition) => {
    const document: DocumentNode = { kind: Kind.DOCUMENT, definitions: [definition] };
    expect(validate(schema, document).map(String), text).toEqual([]);
    return definition as OperationDefinitionNode;
  });
}

/** Subscriptions are only validated. */
export async function runOperations(text: string, { app, clinic }: Reader): Promise<void> {
  for (const operation of validOperations(text).filter((each) => each.operation !== 'subscription')) {
    const { admin, variables, trigger } = await clinic();
    const query = print(operation).replace(/waitSeconds: \d+/, 'waitSeconds: 0');
    if (query.includes('$executionId')) variables.executionId = await trigger('resident.admitted');
    const data = await (PLATFORM_ONLY.test(query) ? app.platform : admin).query(query, variables);
    expect(Object.values(data), query).not.toContain(null);
    variables.offset = data.unreadEvents?.offset;
  }
}

/** Validates the operations that a script or a program has in quotes. */
export function checkQuotedOperations(code: string): void {
  for (const [, , text] of code.matchAll(/(['`])((?:\{ \w+ [{(]|(?:query|mutation|subscription) [{(])[^]*?)\1/g))
    validOperations(text!);
}

/** Runs what a script's `curl` lines send. */
export async function runRequestBodies(script: string, reader: Reader): Promise<void> {
  for (const [, body] of script.matchAll(/-d '(\{"query".*)'/g)) await runOperations(JSON.parse(body!).query, reader);
}
