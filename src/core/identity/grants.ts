import { LRUCache } from 'lru-cache';

import { findApiKey, findMemberships, type Grant, type KeyGrant, type MembershipGrant } from '../../db/cross-tenant.js';
import type { PrincipalKind } from '../../db/enums.js';
import { organizations } from '../../db/tables/organizations.js';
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

interface Entry<Value> {
  /** A promise, so that a burst shares one look-up. */
  value: Promise<Value>;
  /** Once known, and if a change in no other organization can affect it. */
  organizationId?: string;
}

const cachesOf = perProcess((services) => {
  services.bus.subscribe('access', (organizationId) => forgetAccess(services, organizationId));
  const options = { max: 20_000, ttl: CACHE_MS };
  return {
    keys: new LRUCache<string, Entry<KeyAccess | undefined>>(options),
    people: new LRUCache<string, Entry<MemberAccess[]>>(options),
  };
});

/** Other organizations' keys stay. A look-up in flight goes, and so does every person, who may have just joined this one. */
export function forgetAccess(services: Services, organizationId: string): void {
  const { keys, people } = cachesOf(services);
  for (const [hash, entry] of [...keys])
    if ((entry.organizationId ?? organizationId) === organizationId) keys.delete(hash);
  people.clear();
}

/** Rises with every change to the organization's keys, roles and members, among others. */
export async function accessVersionOf({ database }: Services, organizationId: string): Promise<number> {
  const [found] = await database
    .reader(organizationId)
    .select({ version: organizations.catalogVersion })
    .from(organizations);
  return found?.version ?? 0;
}

function cached<Value>(
  cache: LRUCache<string, Entry<Value>>,
  key: string,
  load: () => Promise<Value>,
  ownerOf?: (value: Value) => string | undefined,
): Promise<Value> {
  const known = cache.get(key);
  if (known) return known.value;
  const entry: Entry<Value> = { value: load() };
  cache.set(key, entry);
  entry.value.then(
    (value) => (entry.organizationId = ownerOf?.(value)),
    () => cache.delete(key),
  );
  return entry.value;
}

export function accessOfKey(services: Services, secretHash: string): Promise<KeyAccess | undefined> {
  async function load() {
    const grant = await findApiKey(services.database, secretHash);
    return grant && { actor: actorOfKey(grant), expiresAt: grant.expiresAt, revoked: grant.revoked };
  }
  return cached(cachesOf(services).keys, secretHash, load, (access) => access?.actor.organizationId);
}

export const accessOfPerson = (services: Services, subject: string) =>
  cached(cachesOf(services).people, subject, () => loadPerson(services, subject));

async function loadPerson(services: Services, subject: string): Promise<MemberAccess[]> {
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
}
