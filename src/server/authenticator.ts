import { timingSafeEqual } from 'node:crypto';

import { LRUCache } from 'lru-cache';

import type { Actor } from '../core/access/caller.js';
import { identifyOperator, notElevated } from '../core/break-glass/elevations.js';
import { hashSecret, KEY_PREFIX } from '../core/identity/api-keys.js';
import { anonymous, identifyKey, identifyPerson, type Identity, unauthenticated } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import { AppError } from '../lib/errors.js';
import { type Issuer, readToken, type Token, TOKEN_EXPIRED, verifyToken } from './tokens.js';

/** As the client sent them, in headers or in a socket's `connectionParams`. */
export interface Credentials {
  authorization: string | undefined;
  organizationId: string | undefined;
}

export interface Trust {
  platformKey: string | undefined;
  issuers: Issuer[];
}

interface Watch {
  credentials: Credentials;
  actor: Actor;
  onLost(reason: AppError): void;
}

const RECHECK_MS = 1000;
const VERIFIED_TOKEN_MS = 60_000;

export class Authenticator {
  private readonly platformHash: Buffer | undefined;
  private readonly tokens = new LRUCache<string, Token>({ max: 20_000, ttl: VERIFIED_TOKEN_MS });
  private readonly watches = new Set<Watch>();
  private readonly timer = setInterval(() => this.recheck(), RECHECK_MS).unref();

  constructor(
    private readonly services: Services,
    private readonly trust: Trust,
  ) {
    this.platformHash = trust.platformKey === undefined ? undefined : Buffer.from(hashSecret(trust.platformKey));
  }

  identify(credentials: Credentials): Promise<Identity> {
    return this.identifyWith(credentials, (jwt, hash) => this.verify(jwt, hash));
  }

  private async verify(jwt: string, hash: string): Promise<Token | string> {
    const known = this.tokens.get(hash);
    const token = known ?? (await verifyToken(this.trust.issuers, jwt, this.services.clock.now()));
    if (!known && typeof token !== 'string') this.tokens.set(hash, token);
    return token;
  }

  private async identifyWith(
    { authorization, organizationId: given }: Credentials,
    tokenOf: (jwt: string, hash: string) => Token | string | Promise<Token | string>,
  ): Promise<Identity> {
    if (!authorization) return anonymous();
    const secret = /^Bearer +(\S+) *$/i.exec(authorization)?.[1];
    if (secret === undefined) return unauthenticated('The authorization must read "Bearer ", then a key or a token.');
    const organizationId = given?.trim().toLowerCase() || undefined;
    const hash = hashSecret(secret);
    if (this.platformHash && timingSafeEqual(this.platformHash, Buffer.from(hash)))
      return identifyOperator(this.services, organizationId);
    if (secret.startsWith(KEY_PREFIX)) return identifyKey(this.services, hash, organizationId);

    const token = await tokenOf(secret, hash);
    if (typeof token === 'string') return unauthenticated(token);
    return token.expiresAt <= this.services.clock.now()
      ? unauthenticated(TOKEN_EXPIRED)
      : identifyPerson(this.services, token.subject, organizationId);
  }

  /**
   * Calls `onLost` once the credentials, which `identify` has accepted, no longer give all that `actor` had. Returns a
   * function that stops watching.
   */
  watch(credentials: Credentials, actor: Actor, onLost: Watch['onLost']): () => void {
    // Joining another organization must not make the choice that was implied ambiguous.
    const watch = { credentials: { ...credentials, organizationId: actor.organizationId }, actor, onLost };
    this.watches.add(watch);
    return () => void this.watches.delete(watch);
  }

  close(): void {
    clearInterval(this.timer);
  }

  private recheck(): void {
    for (const watch of this.watches) {
      // Verifying a token again could need its issuer, whose outage would then hide an expiry or a lost membership.
      this.identifyWith(watch.credentials, (jwt, hash) => this.tokens.get(hash) ?? readToken(jwt)).then(
        (identity) => {
          const reason = identity.refusal ?? lossBetween(watch.actor, identity.actor);
          if (reason && this.watches.delete(watch)) watch.onLost(reason);
        },
        // While the database is down no update is read either, so waiting for the next round gives nothing away.
        () => undefined,
      );
    }
  }
}

function lossBetween(before: Actor, now: Actor): AppError | undefined {
  if (before.breakGlassId !== now.breakGlassId) return notElevated();
  // A subscription goes by the patients that it began with.
  if (before.own && String(before.own.readableIds) !== String(now.own?.readableIds ?? ''))
    return new AppError('forbidden', 'The patients that you act for, or their terms, have changed. Connect again.');
  const kept =
    before.role === now.role && [...before.permissions].every((permission) => now.permissions.has(permission));
  return kept ? undefined : new AppError('forbidden', 'Your role or its permissions have changed. Connect again.');
}
