import { type DocumentNode, print } from 'graphql';

/** Plain text, a `DocumentNode`, or GraphQL Code Generator's `TypedDocumentNode` or `TypedDocumentString`. */
export type Operation<Result = unknown, Variables = Record<string, unknown>> =
  | string
  | {
      /** Never present: it only carries the types. */
      __apiType?: (variables: Variables) => Result;
      __meta__?: Record<string, unknown> | undefined;
      kind?: string;
    };

/** A persisted document has an `id`, and a build may have dropped its text. */
export interface Source {
  id: string | undefined;
  text: string | undefined;
}

const sources = new WeakMap<object, Source>();

export function sourceOf(operation: Operation<unknown, never>): Source {
  if (typeof operation === 'string') return { id: undefined, text: operation };
  let source = sources.get(operation);
  if (!source) {
    const hash = operation.__meta__?.hash;
    source = { id: typeof hash === 'string' ? hash : undefined, text: textOf(operation) };
    if (source.id === undefined && source.text === undefined)
      throw new TypeError('An operation must be GraphQL text, a DocumentNode or a generated document.');
    sources.set(operation, source);
  }
  return source;
}

function textOf(operation: object): string | undefined {
  if (operation instanceof String) return operation.toString();
  return 'definitions' in operation ? print(operation as DocumentNode) : undefined; // By its definitions.
}

export const overHttp = ({ id, text }: Source) => (id === undefined ? { query: text } : { documentId: id });

/** The socket's protocol insists on a `query`, and has no place for an ID but `extensions`. */
export const overSocket = ({ id, text }: Source) =>
  id === undefined ? { query: text } : { query: '', extensions: { persistedQuery: { version: 1, sha256Hash: id } } };
