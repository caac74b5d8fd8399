import { overHttp, type Source } from './documents.js';
import { type Answer, asError, CaregateError, errorIn, hasCode, isTemporary } from './errors.js';
import type { Settings } from './settings.js';
import { backOff, pause } from './waiting.js';

export interface RequestOptions {
  signal?: AbortSignal;
  /** In place of the client's. */
  retries?: number;
  timeoutMs?: number;
  headers?: Record<string, string>;
}

export interface MutationOptions extends RequestOptions {
  /** Has the server run the mutation once however often it is sent, so that the client can retry it. */
  idempotencyKey?: string;
}

/** Gives the response's `data`. `repeatable` says that running the operation twice does no harm. */
export async function request(
  settings: Settings,
  source: Source,
  variables: unknown,
  repeatable: boolean,
  options: MutationOptions = {},
): Promise<unknown> {
  const { signal, idempotencyKey, retries = settings.retries } = options;
  const body = JSON.stringify({ ...overHttp(source), variables });
  const keyed: Record<string, string> = idempotencyKey === undefined ? {} : { 'idempotency-key': idempotencyKey };
  let renew = false;
  let renewed = false;
  for (let failures = 0; ;) {
    try {
      const headers = { ...(await settings.headers(renew)), ...options.headers, ...keyed };
      renew = false;
      return await post(settings, headers, body, options);
    } catch (error) {
      signal?.throwIfAborted();
      if (hasCode(error, 'unauthenticated') && settings.canRenew && !renewed) {
        renew = renewed = true;
        continue;
      }
      if (!isTemporary(error) || failures >= retries) throw error;
      if (!repeatable && idempotencyKey === undefined && !neverBegan(error)) throw error;
      if ((error.retryAfterMs ?? 0) > settings.maxRetryDelayMs) throw error;
      await pause(backOff(settings, failures++, error), signal);
    }
  }
}

/** The server gives `retryAfter` when it turns a request away. An error with a path is a field's, and others may have run. */
const neverBegan = ({ extensions, errors }: CaregateError) => 'retryAfter' in extensions && !errors[0]?.path;

async function post(settings: Settings, given: Record<string, string>, body: string, options: RequestOptions) {
  const { url, fetch: send = fetch } = settings;
  const { signal, timeoutMs = settings.timeoutMs } = options;
  signal?.throwIfAborted();
  // Outside the `try`, as a value that no header can hold is not the network's fault.
  const headers = new Headers({ ...given, 'content-type': 'application/json', accept: 'application/json' });
  const attempt = new AbortController();
  const abort = () => attempt.abort(new Error(`no answer in ${timeoutMs} ms`));
  const timer = setTimeout(abort, timeoutMs);
  signal?.addEventListener('abort', abort);
  let response: Response;
  let text: string;
  try {
    response = await send(url, { method: 'POST', headers, body, signal: attempt.signal });
    text = await response.text();
  } catch (cause) {
    const { message } = asError(asError(cause).cause ?? cause);
    throw new CaregateError('network_error', `The request to ${url} failed: ${message}`, { cause });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  return dataOf(response, text, url);
}

function dataOf({ status, headers }: Response, text: string, url: string): unknown {
  const requestId = headers.get('x-request-id') ?? undefined;
  const details = { status, requestId, retryAfterMs: millisecondsIn(headers.get('retry-after')) };
  let answer: Answer = {};
  try {
    answer = (JSON.parse(text) as Answer | null) ?? {}; // Its parts are checked as they are used.
  } catch {
    // A proxy's error page, refused below.
  }
  const error = errorIn(answer, details);
  if (error) throw error;
  if (answer.data) return answer.data;
  throw new CaregateError('bad_response', `${url} answered with HTTP ${status}, and not as Caregate does.`, details);
}

/** Retry-After holds seconds or a date. */
function millisecondsIn(retryAfter: string | null): number | undefined {
  if (retryAfter === null) return undefined;
  const ms = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
