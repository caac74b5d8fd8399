/** `status` is the HTTP status outside GraphQL. `description` goes into docs/reference/, and its links start there. */
const failure = (status: number, description: `${string}.`) => ({ status, description });

/** Every code that a client can see. Codes are public: never rename one. */
export const errorCatalog = {
  bad_request: failure(400, 'The request is malformed: its JSON, method or media type.'),
  invalid_query: failure(400, 'The query does not parse, or does not fit the schema.'),
  organization_required: failure(400, 'The person has several organizations. Send `X-Organization-ID`.'),
  unauthenticated: failure(401, 'The credential is missing, unknown, expired or revoked.'),
  forbidden: failure(403, 'The caller lacks a permission or a membership.'),
  not_found: failure(404, 'The record that a mutation names does not exist.'),
  persisted_query_not_found: failure(
    404,
    'No [persisted operation](persisted-operations.md) that the caller may run has this ID.',
  ),
  conflict: failure(
    409,
    'The present state rules it out: a closed task, a used key, a breaking schema change (`breakingChanges`).',
  ),
  cursor_expired: failure(
    410,
    'Updates after this cursor have been dropped. Fetch again, and go on from a new cursor.',
  ),
  consent_required: failure(
    412,
    'A patient or caregiver has [terms to accept](patients.md#required-terms); `missing` lists them.',
  ),
  limit_exceeded: failure(
    413,
    'The input is past a [limit](limits.md#sizes), or the operation is [too large or one too many](limits.md).',
  ),
  invalid_input: failure(
    422,
    "See `fields`. A workflow's mistakes are also in `problems`, each with `line`, `column` and `path`.",
  ),
  unknown_event_type: failure(422, 'The type, or that version of it, is not registered.'),
  event_type_retired: failure(422, 'The type is past its `retiresAt`.'),
  decision_failed: failure(422, 'A decision could not be evaluated on these facts. The message says why.'),
  rate_limited: failure(429, "This minute's [requests](limits.md#rates) are used up. Wait `retryAfter` seconds."),
  internal_error: failure(500, 'A fault in Caregate. The log has it under `requestId`.'),
  unavailable: failure(
    503,
    'The database is down or too slow, or this server is full or stopping. A mutation may have committed, so check first, or repeat it under its idempotency key.',
  ),
} satisfies Record<string, ReturnType<typeof failure>>;

export type ErrorCode = keyof typeof errorCatalog;

/** Input path → what is wrong there. */
export type FieldErrors = Record<string, string>;

/** A failure that the caller is told about in full. Any other error is masked. */
export class AppError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: { fields?: FieldErrors; [extension: string]: unknown } = {},
  ) {
    super(message);
  }
}

export function invalidInput(fields: FieldErrors, code: ErrorCode = 'invalid_input'): AppError {
  const lines = Object.entries(fields).map(([path, message]) => (path ? `${path}: ${message}` : message));
  return new AppError(code, lines.join('; '), { fields });
}

export function notFound(what: string): AppError {
  return new AppError('not_found', `${what} was not found.`);
}

/** A problem that the operator must mend. The command prints its message as one line, with no stack. */
export class SetupError extends Error {}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error (ENOENT) or of a PostgreSQL error (23505). */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
