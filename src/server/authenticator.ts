import { timingSafeEqual } from 'node:crypto';

import { LRUCache } from 'lru-cache';

import type { Actor } from '../core/access/caller.js';
import { identifyOperator } from '../core/break-glass/elevations.js';
import { hashSecret, KEY_PREFIX } from '../core/identity/api-keys.js';
import { anonymous, identifyKey, identifyPerson, type Identity, unauthenticated } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import type { AppError } from '../lib/errors.js';
import type { Call } from './failures.js';
import type { Guards } from './guards/guards.js';
import { type Issuer, readToken, type Token, TOKEN_EXPIRED, verifyToken } from './tokens.js';
import { Watches } from './watches.js';

/** As the client sent them, in headers or in a socket's `connectionParams`. */
export interface Credentials {
  authorization: string | undefined;
  organizationId: string | undefined;
}

export interface Trust {
  platformKey: string | undefined;
  issuers: Issuer[];
}

/** What differs between a credential that has just come and one that is checked again. */
interface Checks {
  key(hash: string, find: () => Promise<Identity>): Promise<Identity>;
  token(jwt: string, hash: string): Token | string | Promise<Token | string>;
}

const VERIFIED_TOKEN_MS = 60_000;

const hasActor = ({ actor }: Identity) => actor !== undefined;

export class Authenticator {
  private readonly platformHash: Buffer | undefined;
  private readonly tokens = new LRUCache<string, Token>({ max: 20_000, ttl: VERIFIED_TOKEN_MS });
  private readonly watches: Watches;

  constructor(
    private readonly services: Services,
    private readonly trust: Trust,
    private readonly guards: Guards,
  ) {
    this.platformHash = trust.platformKey === undefined ? undefined : Buffer.from(hashSecret(trust.platformKey));
    // Verifying a token again could need its issuer, whose outage would then hide an expiry or a lost membership. The
    // organization is named, so that joining another does not make the choice that was implied ambiguous.
    this.watches = new Watches(services, (authorization, organizationId) =>
      this.identify(
        { authorization, organizationId },
        {
          key: (_, find) => find(),
          token: (jwt, hash) => this.tokens.get(hash) ?? readToken(jwt),
        },
      ),
    );
  }

  /** Finds out who is calling, and counts the call against their rate. Throws only if that is used up, or in an outage. */
  async admit(call: Call): Promise<Identity> {
    call.counted = true;
    const identity = await this.identify(call.credentials, {
      key: (hash, find) => this.guards.lookUp(hash, call.origin, find, hasActor),
      token: (jwt, hash) => this.verify(jwt, hash),
    });
    this.guards.charge(identity.actor, call.origin);
    return identity;
  }

  private async verify(jwt: string, hash: string): Promise<Token | string> {
    const known = this.tokens.get(hash);
    const token = known ?? (await verifyToken(this.trust.issuers, jwt, this.services.clock.now()));
    if (!known && typeof token !== 'string') this.tokens.set(hash, token);
    return token;
  }

  private async identify({ authorization, organizationId: given }: Credentials, check: Checks): Promise<Identity> {
    if (!authorization) return anonymous();
    const secret = /^Bearer +(\S+) *$/i.exec(authorization)?.[1];
    if (secret === undefined) return unauthenticated('The authorization must read "Bearer ", then a key or a token.');
    const organizationId = given?.trim().toLowerCase() || undefined;
    const hash = hashSecret(secret);
    if (this.platformHash && timingSafeEqual(this.platformHash, Buffer.from(hash)))
      return identifyOperator(this.services, organizationId);
    if (secret.startsWith(KEY_PREFIX)) return check.key(hash, () => identifyKey(this.services, hash, organizationId));

    const token = await check.token(secret, hash);
    if (typeof token === 'string') return unauthenticated(token);
    const { subject, expiresAt } = token;
    if (expiresAt <= this.services.clock.now()) return unauthenticated(TOKEN_EXPIRED);
    return { expiresAt, ...(await identifyPerson(this.services, subject, organizationId)) };
  }

  /**
   * Calls `onLost` once the credentials, which `admit` has accepted, no longer give all that `actor` had. Returns a
   * function that stops watching.
   */
  watch({ authorization }: Credentials, actor: Actor, onLost: (reason: AppError) => void): () => void {
    return this.watches.add({ authorization, actor, onLost });
  }

  close(): void {
    this.watches.close();
  }
}
