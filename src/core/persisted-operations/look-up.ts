import { and, desc, eq, isNull, sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';

import { equalsIfGiven } from '../../db/conditions.js';
import { manifestEntries, operationManifests, persistedOperations } from '../../db/tables/persisted-operations.js';
import { TenantCache } from '../../lib/tenant-cache.js';
import type { Actor } from '../access/caller.js';
import { perProcess, type Services } from '../services.js';

/** A change is announced to every node. Should that hint be lost, this is how long the old answer can last. */
const CACHE_MS = 3000;
const USE_NOTED_EVERY_MS = 5 * 60_000;

export interface OperationKey {
  by: 'documentId' | 'digest';
  value: string;
}

interface Found {
  text: string;
  /** Those that a use of it counts for. */
  manifestIds: string[];
}

const cacheOf = perProcess(({ bus }) => {
  const options = { sizePerTenant: 2_000_000, totalSize: 32_000_000, ttlMs: CACHE_MS };
  const cache = new TenantCache<Promise<Found | undefined>>(options);
  bus.subscribe('operations', (organizationId) => cache.clear(organizationId));
  return cache;
});

/** The text, if a manifest in use holds it; for a partner, one of its recipient's. Counts as a use. */
export async function findOperation(services: Services, actor: Actor, key: OperationKey): Promise<string | undefined> {
  const found = await cachedLoad(services, actor, key);
  for (const id of found?.manifestIds ?? []) noteUse(services, actor.organizationId, id);
  return found?.text;
}

/** Promises are cached, so that a burst shares one look-up, and one in flight during a change is dropped with the rest. */
function cachedLoad(services: Services, actor: Actor, key: OperationKey): Promise<Found | undefined> {
  const { organizationId, partner } = actor;
  const cache = cacheOf(services);
  const name = `${partner?.recipientId ?? ''} ${key.by} ${key.value}`;
  const known = cache.get(organizationId, name);
  if (known) return known;
  const loading = load(services, actor, key);
  cache.set(organizationId, name, loading, 0);
  loading.then(
    (found) => {
      if (found && cache.get(organizationId, name) === loading)
        cache.set(organizationId, name, loading, found.text.length);
    },
    () => cache.delete(organizationId, name),
  );
  return loading;
}

/**
 * Versions share most of their operations. A use counts for each client's newest version that holds it, or else no old
 * version would ever look idle.
 */
async function load({ database }: Services, { organizationId, partner }: Actor, { by, value }: OperationKey) {
  const { id, client, recipientId, retiredAt } = operationManifests;
  const rows = await database
    .reader(organizationId)
    .selectDistinctOn([client, recipientId], { id, recipientId, text: persistedOperations.text })
    .from(persistedOperations)
    .innerJoin(manifestEntries, eq(manifestEntries.operationId, persistedOperations.id))
    .innerJoin(operationManifests, eq(id, manifestEntries.manifestId))
    .where(
      and(
        equalsIfGiven(persistedOperations[by], value),
        isNull(retiredAt),
        partner && eq(recipientId, partner.recipientId),
      ),
    )
    .orderBy(client, recipientId, desc(id));
  const own = rows.filter((row) => row.recipientId === (partner?.recipientId ?? null));
  return rows[0] && { text: rows[0].text, manifestIds: own.map((row) => row.id) };
}

const notedAtOf = perProcess(() => new LRUCache<string, number>({ max: 10_000 }));

/** Nobody waits for it. If it fails, a later use makes up for it. */
function noteUse(services: Services, organizationId: string, manifestId: string): void {
  const now = services.clock.now();
  const notedAt = notedAtOf(services);
  if (now.getTime() - (notedAt.get(manifestId) ?? -Infinity) < USE_NOTED_EVERY_MS) return;
  notedAt.set(manifestId, now.getTime());
  services.database
    .transact(organizationId, async ({ orm }) => {
      await orm
        .update(operationManifests)
        .set({ lastUsedAt: sql`greatest(${operationManifests.lastUsedAt}, ${now.toISOString()})` })
        .where(eq(operationManifests.id, manifestId));
    })
    .catch((err: unknown) => services.log.debug({ err }, "A manifest's use was not recorded"));
}
