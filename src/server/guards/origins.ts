import type { IncomingMessage, ServerResponse } from 'node:http';

import { AppError } from '../../lib/errors.js';
import { isFromProxy } from './addresses.js';
import type { GuardSettings } from './settings.js';

const PREFLIGHT_KEPT_S = '7200';

/** Reads a comma-separated list of origins, or `*`. Undefined if an entry is more or less than an origin. */
export function parseOrigins(list: string): string[] | undefined {
  const origins: string[] = [];
  for (const entry of list.split(/[\s,]+/).filter(Boolean)) {
    if (entry === '*') origins.push(entry);
    else if (/^[a-z][a-z\d+.-]*:\/\/[^/?#@*]+\/?$/i.test(entry) && URL.canParse(entry)) {
      // `origin` would be "null" for an app's own scheme, such as capacitor://localhost.
      const { protocol, host } = new URL(entry);
      origins.push(`${protocol}//${host}`);
    } else return undefined;
  }
  return origins;
}

const isListed = (origin: string, { origins = [] }: GuardSettings) => origins.includes(origin) || origins.includes('*');

const notListed = () =>
  new AppError(
    'forbidden',
    "Pages of this origin may not call the API. The server's CAREGATE_ALLOW_ORIGINS lists those that may.",
  );

/** Browsers apply no CORS to sockets, so the server has to refuse. A client that sends no origin is no browser. */
export function assertSocketOrigin(request: IncomingMessage, settings: GuardSettings): void {
  const { origin, host, 'x-forwarded-host': forwarded } = request.headers;
  if (origin === undefined || isListed(origin, settings)) return;
  const ours = [host, isFromProxy(request, settings.proxies) ? forwarded?.toString().split(',', 1)[0] : undefined];
  const page = URL.canParse(origin) ? new URL(origin) : undefined;
  const isPage = (name?: string) => {
    const url = `${page?.protocol}//${name?.trim()}`;
    return name !== undefined && URL.canParse(url) && new URL(url).host === page?.host;
  };
  if (!ours.some(isPage)) throw notListed();
}

/** Tells the browser what the page may read. True if this was a preflight, which has then been answered. */
export function applyCors(request: IncomingMessage, response: ServerResponse, settings: GuardSettings): boolean {
  const { origin, 'access-control-request-method': method, 'access-control-request-headers': wanted } = request.headers;
  if (origin === undefined) return false;
  const isPreflight = request.method === 'OPTIONS' && method !== undefined;
  response.setHeader('vary', 'origin');
  if (!isListed(origin, settings)) {
    if (isPreflight) throw notListed();
    return false;
  }
  response.setHeader('access-control-allow-origin', origin);
  // Caregate reads no cookies, but a proxy in front of it may.
  if (settings.origins?.includes(origin)) response.setHeader('access-control-allow-credentials', 'true');
  if (!isPreflight) {
    response.setHeader('access-control-expose-headers', 'X-Request-ID, Retry-After');
    return false;
  }
  // Client libraries and tracers each send headers of their own, and none of them grants anything.
  if (wanted) response.setHeader('access-control-allow-headers', wanted);
  response
    .writeHead(204, { 'access-control-allow-methods': 'GET, POST', 'access-control-max-age': PREFLIGHT_KEPT_S })
    .end();
  return true;
}
