import { LRUCache } from 'lru-cache';

import { findApiKey, findMemberships, type Grant, type KeyGrant, type MembershipGrant } from '../../db/cross-tenant.js';
import type { PrincipalKind } from '../../db/enums.js';
import type { Actor } from '../access/caller.js';
import { PARTNER_ROLE, partnerPermissions, permissionsOf } from '../access/permissions.js';
import { type Standing, standingOf } from '../patients/standing.js';
import { perProcess, type Services } from '../services.js';

/** A change is announced to every node. Should that hint be lost, this is how long the old rights can last. */
const CACHE_MS = 3000;

export type KeyAccess = { actor: Actor } & Pick<KeyGrant, 'expiresAt' | 'revoked'>;
export type MemberAccess = { actor: Actor; standing?: Standing } & Pick<MembershipGrant, 'slug' | 'name'>;

function actorOf({ organizationId, principalId, role, permissions }: Grant, kind: PrincipalKind): Actor {
  // The gate cannot judge without a recipient, so the partner role alone gives nothing.
  const held = role === PARTNER_ROLE ? [] : permissionsOf({ key: role, permissions });
  return { organizationId, principalId, kind, role, permissions: new Set(held) };
}

/** A key with a recipient is a partner's, whatever its role. */
function actorOfKey(grant: KeyGrant): Actor {
  const { recipientId, purpose, role, permissions } = grant;
  const actor = actorOf(grant, 'SERVICE');
  if (recipientId === null) return actor;
  const held = permissionsOf({ key: role, permissions }).filter((code) => partnerPermissions.includes(code));
  return { ...actor, permissions: new Set(held), partner: { recipientId, purpose: purpose ?? '' } };
}

/** Promises are cached, so that a burst shares one look-up, and one in flight during a change is dropped with the rest. */
function cached<Value>(load: (services: Services, key: string) => Promise<Value>) {
  const cacheOf = perProcess(({ bus }) => {
    const cache = new LRUCache<string, Promise<Value>>({ max: 20_000, ttl: CACHE_MS });
    bus.subscribe('access', () => cache.clear());
    return cache;
  });
  return (services: Services, key: string): Promise<Value> => {
    const cache = cacheOf(services);
    let value = cache.get(key);
    if (!value) {
      cache.set(key, (value = load(services, key)));
      value.catch(() => cache.delete(key));
    }
    return value;
  };
}

export const accessOfKey = cached(async ({ database }, secretHash): Promise<KeyAccess | undefined> => {
  const grant = await findApiKey(database, secretHash);
  return grant && { actor: actorOfKey(grant), expiresAt: grant.expiresAt, revoked: grant.revoked };
});

export const accessOfPerson = cached(async (services, subject): Promise<MemberAccess[]> => {
  const grants = await findMemberships(services.database, subject, services.clock.now());
  const accesses = await Promise.all(
    grants.map(async (grant) => ({
      actor: actorOf(grant, 'HUMAN'),
      standing: grant.hasPatients ? await standingOf(services, subject, grant) : undefined,
      slug: grant.slug,
      name: grant.name,
    })),
  );
  return accesses.filter(({ actor, standing }) => actor.role !== null || standing?.links.length);
});
