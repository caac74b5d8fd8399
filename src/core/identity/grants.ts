import { LRUCache } from 'lru-cache';

import { findApiKey, findMemberships, type Grant, type KeyGrant, type MembershipGrant } from '../../db/cross-tenant.js';
import type { PrincipalKind } from '../../db/enums.js';
import type { Actor } from '../access/caller.js';
import { permissionsOf } from '../access/permissions.js';
import { perProcess, type Services } from '../services.js';

/** A change is announced to every node. Should that hint be lost, this is how long the old rights can last. */
const CACHE_MS = 3000;

export type KeyAccess = { actor: Actor } & Pick<KeyGrant, 'expiresAt' | 'revoked'>;
export type MemberAccess = { actor: Actor } & Pick<MembershipGrant, 'slug' | 'name'>;

function actorOf({ organizationId, principalId, role, permissions }: Grant, kind: PrincipalKind): Actor {
  return { organizationId, principalId, kind, role, permissions: new Set(permissionsOf({ key: role, permissions })) };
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
  return grant && { actor: actorOf(grant, 'SERVICE'), expiresAt: grant.expiresAt, revoked: grant.revoked };
});

export const accessOfPerson = cached(async ({ database }, subject): Promise<MemberAccess[]> =>
  (await findMemberships(database, subject)).map((grant) => ({
    actor: actorOf(grant, 'HUMAN'),
    slug: grant.slug,
    name: grant.name,
  })),
);
