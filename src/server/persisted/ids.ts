import { AppError } from '../../lib/errors.js';
import { isObject } from '../../lib/json.js';

/** The parameters that hold an ID: as the GraphQL over HTTP draft names it, and as Relay does. */
export const ID_PARAMETERS = ['documentId', 'doc_id'] as const;

/** A request's parameters, as far as they say what to run. No transport has checked the IDs' types. */
export interface Naming {
  query?: string | null;
  documentId?: unknown;
  doc_id?: unknown;
  extensions?: Record<string, unknown> | null;
}

export interface Named {
  id: string;
  /** It came as `sha256Hash`, so its client may answer a miss with the text. */
  automatic: boolean;
}

const mentionsId = ({ documentId, doc_id, extensions }: Naming) =>
  (documentId ?? doc_id ?? extensions?.persistedQuery) != null;

export function namedBy(params: Naming): Named | undefined {
  if (!mentionsId(params)) return undefined;
  const persisted = params.extensions?.persistedQuery;
  const hash = isObject(persisted) && (persisted.version ?? 1) === 1 ? persisted.sha256Hash : undefined;
  if (persisted != null && hash == null) {
    throw new AppError('bad_request', 'extensions.persistedQuery must read { "version": 1, "sha256Hash": "…" }.');
  }
  const [id, ...others] = [params.documentId, params.doc_id, hash].filter((given) => given != null);
  if (typeof id !== 'string' || id.length === 0 || id.length > 255) {
    throw new AppError('bad_request', "A persisted operation's ID must be a string of 1 to 255 characters.");
  }
  if (others.some((other) => other !== id)) throw new AppError('bad_request', 'The request gives two different IDs.');
  return { id, automatic: hash != null };
}

/** Yoga and graphql-ws both refuse a request without a `query`. An empty one stands for none. */
export const withEmptyQuery = <Params extends Naming>(params: Params): Params =>
  params.query == null && mentionsId(params) ? { ...params, query: '' } : params;

/** Yoga reads no ID from a URL. */
export function withIds<Params extends Naming>(
  params: Params,
  { method, url }: { method: string; url: string },
): Params {
  const search = method === 'GET' ? new URLSearchParams(url.slice(url.indexOf('?') + 1)) : undefined;
  const all = search ? { ...params, documentId: search.get('documentId'), doc_id: search.get('doc_id') } : params;
  return withEmptyQuery(all);
}
