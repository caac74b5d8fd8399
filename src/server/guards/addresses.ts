import type { IncomingMessage } from 'node:http';

import { type AllowedHosts, isListed, parseAddress } from '../../lib/outbound/addresses.js';

/** Some proxies add the port. */
const withoutPort = (hop: string) => hop.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');

export function isFromProxy({ socket }: IncomingMessage, proxies: AllowedHosts | undefined): boolean {
  return proxies !== undefined && isListed(proxies, socket.remoteAddress ?? '');
}

/** The nearest hop that is not a trusted proxy. Whatever stands before it in the header is the client's own claim. */
export function clientAddressOf(request: IncomingMessage, proxies: AllowedHosts | undefined): string | null {
  let address = request.socket.remoteAddress ?? null;
  const forwarded = request.headers['x-forwarded-for'];
  if (!proxies || typeof forwarded !== 'string' || !isFromProxy(request, proxies)) return address;
  for (const hop of forwarded.split(',').reverse()) {
    const parsed = hop.includes('%') ? undefined : parseAddress(withoutPort(hop));
    if (!parsed) break;
    address = parsed.toString();
    if (!isListed(proxies, address)) break;
  }
  return address;
}

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
export function networkOf(ipAddress: string | null): string {
  const address = parseAddress(ipAddress ?? '');
  if (!address) return 'unknown';
  return 'parts' in address ? `${address.toNormalizedString().split(':', 4).join(':')}::/64` : address.toString();
}
