import { type DocumentNode, OperationTypeNode, print } from 'graphql';

import { type KeyedRequest, keyedRequest } from '../core/idempotency/keys.js';
import { remember } from '../lib/collections.js';
import type { Prepared } from './documents.js';

const texts = new WeakMap<DocumentNode, string>();

/** Goes by the parsed document, so a repeat may come on another transport, or as a persisted operation. */
export function keyedOperation(key: unknown, { args, operation }: Prepared): KeyedRequest | undefined {
  if (key == null || operation.operation !== OperationTypeNode.MUTATION) return undefined;
  const text = remember(texts, args.document, () => print(args.document));
  return keyedRequest(key, [text, operation.name?.value, args.variableValues ?? {}]);
}
