import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';

import type { Dispatcher } from 'undici';

import type { Clock } from '../clock.js';
import { codeOf } from '../errors.js';
import { formatBytes } from '../limits.js';
import { type AllowedHosts, mayDial, urlRefusal } from './addresses.js';

export const DEFAULT_TIMEOUT_MS = 15_000;
const DEFAULT_RESPONSE_BYTES = 1024 * 1024;
const MAX_RETRY_AFTER_MS = 24 * 3_600_000;

export interface Call {
  url: string;
  method: string;
  headers?: Record<string, string>;
  body?: string;
  /** For all of it, from resolving the name to the response's last byte. */
  timeoutMs?: number;
  /** A longer response is a failure. With 0, only the status counts and the body is not kept. */
  maxResponseBytes?: number;
}

/** A failure's message holds nothing of the URL, the request or the response. */
export type Answer =
  | { ok: true; statusCode: number; headers: Dispatcher.ResponseData['headers']; body: Buffer }
  | {
      ok: false;
      statusCode?: number;
      error: { code: string; message: string; transient: boolean };
      retryAfterMs?: number;
    };

/** The only way to call a URL that a tenant chose. */
export interface Outbound {
  /** Never throws, and follows no redirect. Only a 2xx is `ok`. */
  call(call: Call): Promise<Answer>;
  /** For checking input: why no call to this URL could be made. */
  refusal(url: string): string | undefined;
  close(): Promise<void>;
}

type Send = (call: Call, signal: AbortSignal) => Promise<Dispatcher.ResponseData>;

class AddressRefused extends Error {}

const failed = (code: string, message: string, transient: boolean) =>
  ({ ok: false, error: { code, message, transient } }) as const;

/** The socket is given the very addresses that were checked, so a name cannot change its answer in between. */
const checkedLookup =
  (allowed: AllowedHosts): LookupFunction =>
  (host, options, done) =>
    lookup(host, { ...options, all: true }, (error, found) => {
      if (error) return done(error, []);
      const usable = found.filter(({ address }) => mayDial(allowed, host, address));
      const [first] = usable;
      if (!first) done(new AddressRefused(), []);
      else if (options.all) done(null, usable);
      else done(null, first.address, first.family);
    });

export function createOutbound(allowed: AllowedHosts, clock: Clock): Outbound {
  // undici loads at the first call, which a gateway may never make.
  let connecting: Promise<Send> | undefined;
  let dispatcher: Dispatcher | undefined;
  async function connect(): Promise<Send> {
    const { Agent, request } = await import('undici');
    const agent = (dispatcher = new Agent({ connect: { lookup: checkedLookup(allowed) } }));
    return ({ url, method, headers, body }, signal) =>
      request(url, { dispatcher: agent, method, headers, body, signal });
  }

  async function exchange(send: Send, call: Call, signal: AbortSignal): Promise<Answer> {
    const { maxResponseBytes = DEFAULT_RESPONSE_BYTES } = call;
    const response = await send(call, signal);
    const { statusCode } = response;
    const ok = statusCode >= 200 && statusCode < 300;
    if (!ok || maxResponseBytes === 0) {
      // Reading a short body to its end lets the connection be used again. The status stands however that goes.
      await response.body.dump().catch(() => undefined);
      if (ok) return { ok, statusCode, headers: response.headers, body: Buffer.alloc(0) };
      const retryAfterMs = readRetryAfter(response.headers['retry-after'], clock.now());
      return { ...failureOfStatus(statusCode), statusCode, retryAfterMs };
    }
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response.body as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > maxResponseBytes) {
        const message = `The response is larger than ${formatBytes(maxResponseBytes)}.`;
        return { ...failed('response_too_large', message, false), statusCode };
      }
      chunks.push(chunk);
    }
    return { ok, statusCode, headers: response.headers, body: Buffer.concat(chunks) };
  }

  return {
    async call(call) {
      // An address in the URL is dialled with no look-up, so this is its only check.
      const refusal = urlRefusal(allowed, call.url);
      if (refusal) return failed('address_refused', `The URL ${refusal}.`, false);
      const send = await (connecting ??= connect());
      const { timeoutMs = DEFAULT_TIMEOUT_MS } = call;
      const deadline = new AbortController();
      const timer = setTimeout(() => deadline.abort(), timeoutMs);
      // undici heeds the signal only once it has connected, and then sends nothing.
      const late = new Promise<Answer>((resolve) =>
        deadline.signal.addEventListener('abort', () =>
          setImmediate(resolve, failed('timeout', `There was no full answer within ${timeoutMs / 1000} s.`, true)),
        ),
      );
      const answer = exchange(send, call, deadline.signal).catch((error: unknown) =>
        deadline.signal.aborted ? late : failureOfError(error),
      );
      return Promise.race([answer, late]).finally(() => clearTimeout(timer));
    },
    refusal: (url) => urlRefusal(allowed, url),
    async close() {
      await connecting;
      await dispatcher?.destroy();
    },
  };
}

function failureOfStatus(status: number) {
  const note = status < 400 ? ' Redirects are not followed.' : '';
  const transient = status >= 500 || status === 408 || status === 429;
  return failed(`http_${status}`, `The answer had the status ${status}.${note}`, transient);
}

/** Only the error's code is passed on, as its message may quote a header or the URL. */
function failureOfError(error: unknown) {
  if (error instanceof AddressRefused) {
    const message = "The host has no public address, and the server's CAREGATE_ALLOW_HOSTS does not list it.";
    return failed('address_refused', message, false);
  }
  const code = codeOf(error) ?? 'no code';
  if (code === 'UND_ERR_INVALID_ARG' || code === 'UND_ERR_NOT_SUPPORTED')
    return failed('invalid_request', 'The method or a header cannot be sent over HTTP.', false);
  return failed('connection_failed', `The connection failed (${code}).`, true);
}

/** The header is a number of seconds, or a date. */
export function readRetryAfter(header: string | string[] | undefined, now: Date): number | undefined {
  if (typeof header !== 'string') return undefined;
  const ms = /^\d+$/.test(header.trim()) ? Number(header) * 1000 : Date.parse(header) - now.getTime();
  return ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : undefined;
}
