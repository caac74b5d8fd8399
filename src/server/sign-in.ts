import { LRUCache } from 'lru-cache';
import { z } from 'zod';

import { type Log, warnSparingly } from '../lib/log.js';
import { discover } from './tokens.js';

/** The console as a public client of the identity provider. None of this is secret. */
export interface SignInOptions {
  issuer: string;
  audience: string;
  clientId: string;
  scope: string;
}

const REDISCOVER_MS = 600_000;

/** Its origin goes into a header, where a URL's host could otherwise bring a semicolon or a wildcard. */
const endpoint = z.url({ protocol: /^https?$/, hostname: /^([\w.-]+|\[[\da-f:]+\])$/ });

/** What the page needs of the discovery document, under the same names. */
const metadata = z.object({
  issuer: z.string(),
  authorization_endpoint: endpoint,
  token_endpoint: endpoint,
  revocation_endpoint: endpoint.optional(),
  end_session_endpoint: endpoint.optional(),
  authorization_response_iss_parameter_supported: z.boolean().optional(),
  id_token_signing_alg_values_supported: z.array(z.string()).optional(),
});

type Provider = z.output<typeof metadata>;

/** `provider` is absent until the provider has answered once. */
export type SignIn = Omit<SignInOptions, 'issuer'> & { provider?: Provider };

/** The gateway does the discovery, as the page's policy must name the provider's origins before the page runs. */
export function createSignIn({ issuer, ...client }: SignInOptions, log: Log): () => Promise<SignIn> {
  const warn = warnSparingly(log, "The identity provider's discovery document could not be read.");
  const known = new LRUCache<string, Provider>({
    max: 1,
    ttl: REDISCOVER_MS,
    allowStale: true,
    noDeleteOnStaleGet: true,
    noDeleteOnFetchRejection: true,
    async fetchMethod() {
      try {
        return metadata.parse(await discover(issuer));
      } catch (error) {
        warn(error);
        throw error;
      }
    },
  });
  return async () => ({ ...client, provider: await known.fetch(issuer).catch(() => undefined) });
}

/** Those that the page calls. It only navigates to the other endpoints. */
export function originsOf(provider: Provider | undefined): string[] {
  const called = [provider?.token_endpoint, provider?.revocation_endpoint];
  return [...new Set(called.flatMap((url) => (url ? new URL(url).origin : [])))];
}
