import ipaddr from 'ipaddr.js';

/** Where outbound calls may go, with no I/O. */

type Address = ipaddr.IPv4 | ipaddr.IPv6;
type Range = [Address, number];

/** The private or plain-HTTP hosts that the operator allows. */
export interface AllowedHosts {
  names: ReadonlySet<string>;
  ranges: readonly Range[];
}

const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');
const HOST_NAME = /^(?![\d.]+$)[a-z0-9_-]+(\.[a-z0-9_-]+)*$/;

const bare = (host: string) => host.toLowerCase().replace(/^\[(.*)\]$|\.$/, '$1');
const isIn = (address: Address, range: Range) => address.kind() === range[0].kind() && address.match(range);

/** Only the plain spellings, which are all that a parsed URL or a resolver gives. */
export function parseAddress(text: string): Address | undefined {
  return ipaddr.IPv4.isValidFourPartDecimal(text) || ipaddr.IPv6.isValid(text) ? ipaddr.process(text) : undefined;
}

/** Reads a comma-separated list of host names, addresses and CIDR ranges. Undefined if an entry is none of these. */
export function parseAllowedHosts(list: string): AllowedHosts | undefined {
  const names = new Set<string>();
  const ranges: Range[] = [];
  for (const entry of list
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(bare)) {
    const address = parseAddress(entry);
    if (address) ranges.push([address, address.toByteArray().length * 8]);
    else if (ipaddr.IPv4.isValidCIDRFourPartDecimal(entry) || ipaddr.IPv6.isValidCIDR(entry))
      ranges.push(ipaddr.parseCIDR(entry));
    else if (HOST_NAME.test(entry)) names.add(entry);
    else return undefined;
  }
  return { names, ranges };
}

function isPublic(address: Address): boolean {
  // On a network that has only IPv6, this is how every IPv4 host is reached.
  if (isIn(address, NAT64)) return isPublic(ipaddr.fromByteArray(address.toByteArray().slice(-4)));
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || isIn(address, GLOBAL_UNICAST));
}

export function isListed({ names, ranges }: AllowedHosts, host: string): boolean {
  const address = parseAddress(bare(host));
  return address ? ranges.some((range) => isIn(address, range)) : names.has(bare(host));
}

/** Whether a connection to `host` may be made at this address. */
export function mayDial(allowed: AllowedHosts, host: string, dialled: string): boolean {
  const address = parseAddress(bare(dialled));
  return address !== undefined && (isPublic(address) || isListed(allowed, host) || isListed(allowed, dialled));
}

/** What is wrong with a URL, as far as can be told without resolving it. It reads on from "The URL". */
export function urlRefusal(allowed: AllowedHosts, text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') return 'must be a URL such as https://example.org/path';
  if (url.username || url.password) return 'must not hold a user name or password';
  const host = bare(url.hostname);
  if (isListed(allowed, host)) return undefined;
  const unlessListed = "unless the server's CAREGATE_ALLOW_HOSTS lists its host";
  if (parseAddress(host) && !mayDial(allowed, host, host)) return `must be at a public address, ${unlessListed}`;
  return url.protocol === 'http:' ? `must use https, ${unlessListed}` : undefined;
}
