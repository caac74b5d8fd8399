/** Every code that a client can see, with the HTTP status that it has outside GraphQL. Codes are public: never rename one. */
export const errorStatuses = {
  bad_request: 400,
  invalid_query: 400,
  organization_required: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  persisted_query_not_found: 404,
  conflict: 409,
  cursor_expired: 410,
  consent_required: 412,
  limit_exceeded: 413,
  invalid_input: 422,
  unknown_event_type: 422,
  event_type_retired: 422,
  rate_limited: 429,
  internal_error: 500,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof errorStatuses;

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
