import { z } from 'zod';

import { invalidInput } from '../../lib/errors.js';
import { assertStorableJson, isObject } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { truncate } from '../../lib/text.js';
import { parseInput, reference } from '../input.js';

const APOLLO_FORMAT = 'apollo-persisted-query-manifest';

/** `path` is where the input has it. */
export interface Listed {
  documentId: string;
  text: string;
  path: string;
}

const apolloManifest = z.object({
  manifest: z.object({
    format: z.literal(APOLLO_FORMAT),
    version: z.literal(1),
    operations: z.array(z.object({ id: z.string(), body: z.string() })),
  }),
});

/** Apollo lists its operations. Relay and GraphQL Code Generator write a map of ID to text. */
export function readManifest(manifest: unknown): Listed[] {
  if (!isObject(manifest)) {
    throw invalidInput({ manifest: 'must be the JSON object that Apollo, Relay or GraphQL Code Generator wrote' });
  }
  const { format, operations } = manifest;
  const count = Array.isArray(operations) ? operations.length : Object.keys(manifest).length;
  if (count > limits.operationsPerManifest) {
    throw invalidInput({ manifest: `must hold at most ${limits.operationsPerManifest} operations` }, 'limit_exceeded');
  }
  assertStorableJson(manifest, 'manifest', limits.requestBytes);
  const listed = format === APOLLO_FORMAT || Array.isArray(operations) ? listedByApollo(manifest) : listedIn(manifest);
  if (listed.length === 0) throw invalidInput({ manifest: 'holds no operations' });

  const byId = new Map<string, Listed>();
  for (const entry of listed) {
    const { documentId, text, path } = entry;
    if (!reference.safeParse(documentId).success) throw invalidInput({ [path]: 'needs an ID of 1 to 255 characters' });
    if (text.length > limits.persistedTextLength) {
      throw invalidInput({ [path]: `must be at most ${limits.persistedTextLength} characters` }, 'limit_exceeded');
    }
    const earlier = byId.get(documentId) ?? entry;
    if (earlier.text !== text) throw invalidInput({ [path]: `has the ID of ${earlier.path}, with other text` });
    byId.set(documentId, earlier);
  }
  return [...byId.values()];
}

function listedByApollo(manifest: object): Listed[] {
  return parseInput(apolloManifest, { manifest }).manifest.operations.map(({ id, body }, index) => ({
    documentId: id,
    text: body,
    path: `manifest.operations[${index}]`,
  }));
}

function listedIn(manifest: Record<string, unknown>): Listed[] {
  return Object.entries(manifest).map(([documentId, text]) => {
    const path = `manifest.${truncate(documentId, 255)}`;
    if (typeof text !== 'string') throw invalidInput({ [path]: 'must be the text of an operation' });
    return { documentId, text, path };
  });
}
