import { desc, sql } from 'drizzle-orm';

import { auditEntries, auditFloors, auditLinks } from '../../db/tables/index.js';
import type { Transaction } from '../../db/transaction.js';
import { required } from '../../lib/collections.js';
import { firstIdAt, LOWEST_ID } from '../../lib/ids.js';
import type { JsonObject } from '../../lib/json.js';
import type { Services } from '../services.js';
import { digestOf, ENTRIES_PER_PAGE, hashOf, headOf, isPermanent, isUnsealed, readInUtc } from './chain.js';

/** How far a server's clock, which its IDs come from, may lag behind the others'. */
const CLOCK_SKEW_MS = 10 * 60_000;

/**
 * Links every entry that committed before this call. Writers do nothing for the chain, so new entries are found by
 * their IDs, from a floor on. The floor rises in two steps: a pass notes where it could go, and a later one moves it
 * there if every transaction that was open at that time had ended before the pass began. So a slow one is never missed.
 */
export async function sealAuditLog({ database, clock }: Services, organizationId: string): Promise<void> {
  const reader = database.reader(organizationId);
  const ownTime = clock.now().getTime();
  const [found] = await reader.execute<{
    floor: string | null;
    nextFloor: string | null;
    settled: boolean;
    at: Date;
  }>(sql`
    SELECT floor, next_floor AS "nextFloor", clock_timestamp() AS at,
      NOT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND xact_start < noted_at) AS settled
    FROM (SELECT) AS always LEFT JOIN ${auditFloors} ON true`);
  const { floor, nextFloor, settled, at } = required(found, 'one row');

  // A pass ends at what it first saw, however fast entries come.
  const [last] = await reader
    .select({ id: auditEntries.id })
    .from(auditEntries)
    .orderBy(desc(auditEntries.id))
    .limit(1);
  for (let after: string | undefined = floor ?? LOWEST_ID; last && after !== undefined;) {
    const from: string = after;
    after = await database.transact(organizationId, (transaction) =>
      sealPage(transaction, organizationId, from, last.id),
    );
  }
  if (!settled) return;

  // The earlier of two clocks, so that one server which runs ahead cannot lift the floor over entries yet to come.
  const noted = { nextFloor: firstIdAt(new Date(Math.min(ownTime, at.getTime()) - CLOCK_SKEW_MS)), notedAt: at };
  await database.transact(organizationId, async ({ orm }) => {
    await orm
      .insert(auditFloors)
      .values({ organizationId, floor: LOWEST_ID, ...noted })
      .onConflictDoUpdate({
        target: auditFloors.organizationId,
        set: { floor: sql`greatest(${auditFloors.floor}, ${nextFloor}::uuid)`, ...noted },
      });
  });
}

/** Gives the ID to go on after, if there may be more. */
async function sealPage(transaction: Transaction, organizationId: string, after: string, last: string) {
  transaction.lock('audit chain');
  readInUtc(transaction);
  const [head, rows] = await Promise.all([
    headOf(transaction.orm, organizationId),
    transaction.orm.execute<{ id: string; permanent: boolean; unsealed: JsonObject | null }>(sql`
      SELECT id, ${isPermanent} AS permanent, CASE WHEN ${isUnsealed} THEN row_to_json(entry) END AS unsealed
      FROM ${auditEntries} AS entry WHERE id > ${after} AND id <= ${last} ORDER BY id LIMIT ${ENTRIES_PER_PAGE}`),
  ]);
  let { position, hash } = head;
  for (const { id, permanent, unsealed } of rows) {
    if (unsealed === null) continue;
    const link = { position: ++position, id, permanent, digest: digestOf(unsealed) };
    hash = hashOf(hash, link);
    transaction.insert(auditLinks, { organizationId, ...link, hash });
  }
  return rows.length < ENTRIES_PER_PAGE ? undefined : rows.at(-1)?.id;
}
