/** One entry of a response's `errors`. */
export interface ResponseError {
  message: string;
  path?: (string | number)[];
  extensions?: Record<string, unknown>;
}

/** A GraphQL response, or one result of a subscription. */
export interface Answer {
  data?: unknown;
  errors?: ResponseError[];
}

interface Details extends Answer {
  requestId?: string;
  status?: number;
  retryAfterMs?: number;
  cause?: unknown;
}

/** `code` is the server's, or the client's own: `network_error`, `bad_response`, `client_error`, `invalid_signature`. */
export class CaregateError extends Error {
  override readonly name = 'CaregateError';
  readonly code: string;
  /** Input path → what is wrong there. */
  readonly fields: Record<string, string>;
  readonly requestId: string | undefined;
  /** The first error's, with details such as `problems` or `missing`. */
  readonly extensions: Record<string, unknown>;
  /** Every error of the response. The other properties describe the first. */
  readonly errors: ResponseError[];
  /** What resolved in spite of the errors. */
  readonly data: unknown;
  readonly status: number | undefined;
  readonly retryAfterMs: number | undefined;

  constructor(code: string, message: string, { errors = [], cause, ...details }: Details = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.errors = errors;
    this.extensions = errors[0]?.extensions ?? {};
    const { fields = {}, requestId, retryAfter } = this.extensions;
    this.fields = fields as Record<string, string>; // As the server documents it.
    this.requestId = typeof requestId === 'string' ? requestId : details.requestId;
    this.data = details.data;
    this.status = details.status;
    this.retryAfterMs = details.retryAfterMs ?? (typeof retryAfter === 'number' ? retryAfter * 1000 : undefined);
  }
}

export function errorIn(answer: Answer, details: Details = {}): CaregateError | undefined {
  const first = Array.isArray(answer.errors) ? answer.errors[0] : undefined;
  if (!first) return undefined;
  const code = first.extensions?.code;
  const { data, errors } = answer;
  return new CaregateError(typeof code === 'string' ? code : 'bad_response', first.message, {
    ...details,
    data,
    errors,
  });
}

const TEMPORARY_CODES = ['network_error', 'unavailable', 'rate_limited'];
const TEMPORARY_STATUSES = [408, 429, 502, 503, 504];

/** Whether the same call may succeed later. It says nothing of whether the call has had its effect. */
export function isTemporary(error: unknown): error is CaregateError {
  return (
    error instanceof CaregateError &&
    (TEMPORARY_CODES.includes(error.code) || TEMPORARY_STATUSES.includes(error.status ?? 0))
  );
}

export const hasCode = (error: unknown, ...codes: string[]) =>
  error instanceof CaregateError && codes.includes(error.code);

export const asError = (thrown: unknown) => (thrown instanceof Error ? thrown : new Error(String(thrown)));
