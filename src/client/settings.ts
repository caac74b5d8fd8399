import { asError, CaregateError } from './errors.js';

/** Called for every request and connection. `renew` is true if the server has refused the last token that it gave. */
export type TokenSource = (hint: { renew: boolean }) => string | undefined | Promise<string | undefined>;

export interface ClientOptions {
  /** The gateway's address, with or without `/graphql`. In a browser it may be relative. */
  url: string;
  /** An API key or a person's JWT. */
  token?: string | TokenSource;
  /** Picks one of a person's organizations. */
  organizationId?: string;
  /** Sent with every HTTP request, and among a socket's `connectionParams`. */
  headers?: Record<string, string>;
  /** How often a request is repeated, where that is safe. 3 by default. */
  retries?: number;
  /** The wait before the first retry, which doubles up to `maxRetryDelayMs`. 250 by default. */
  retryDelayMs?: number;
  /** 30,000 by default. A request that is told to wait for longer fails instead. */
  maxRetryDelayMs?: number;
  /** For each attempt of a request. 60,000 by default, which leaves room for a long poll. */
  timeoutMs?: number;
  /** How often a socket is pinged, and how long it has to answer. 10,000 by default. */
  keepAliveMs?: number;
  fetch?: typeof fetch;
}

export type Settings = ReturnType<typeof settingsFrom>;

export function settingsFrom(options: ClientOptions) {
  const { token, organizationId } = options;
  return {
    url: endpointOf(options.url),
    retries: options.retries ?? 3,
    retryDelayMs: options.retryDelayMs ?? 250,
    maxRetryDelayMs: options.maxRetryDelayMs ?? 30_000,
    timeoutMs: options.timeoutMs ?? 60_000,
    keepAliveMs: options.keepAliveMs ?? 10_000,
    fetch: options.fetch,
    canRenew: typeof token === 'function',
    async headers(renew: boolean): Promise<Record<string, string>> {
      const secret = typeof token === 'function' ? await ask(token, renew) : token;
      return {
        ...options.headers,
        ...(secret ? { authorization: `Bearer ${secret}` } : {}),
        ...(organizationId ? { 'x-organization-id': organizationId } : {}),
      };
    },
  };
}

/** A token's issuer is out of reach whenever the network is, so its failure is temporary unless it says otherwise. */
async function ask(token: TokenSource, renew: boolean): Promise<string | undefined> {
  try {
    return await token({ renew });
  } catch (cause) {
    if (cause instanceof CaregateError) throw cause;
    throw new CaregateError('network_error', `Could not get a token: ${asError(cause).message}`, { cause });
  }
}

function endpointOf(given: string): string {
  const page = (globalThis as { location?: { href: string } }).location?.href; // Only a browser has one.
  let url: URL | undefined;
  try {
    url = new URL(given, page);
  } catch {
    // Refused below, in words that name the option.
  }
  if (!url || !/^https?:$/.test(url.protocol))
    throw new TypeError(`The url must begin with http:// or https://, and is ${JSON.stringify(given)}.`);
  url.pathname = url.pathname.replace(/(\/graphql)?\/?$/, '/graphql');
  url.hash = '';
  return url.href;
}
