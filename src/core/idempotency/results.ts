import { deserialize, serialize } from 'node:v8';

import { and, desc, eq, inArray, lte, sql } from 'drizzle-orm';

import { idempotentResults as results } from '../../db/tables/guards.js';
import { AppError } from '../../lib/errors.js';
import { idFor } from '../../lib/ids.js';
import type { Caller } from '../access/caller.js';
import { seal, unseal } from '../sealing.js';
import type { Services } from '../services.js';
import type { Work } from '../work.js';
import type { KeyedMutation } from './keys.js';

const KEPT_MS = 24 * 3_600_000;
const PRUNED_AT_ONCE = 5000;
const PRUNING_ROUNDS = 200;
const UUIDS = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

/** The digest is sealed too: in the clear, it would let a password in the input be guessed offline. */
interface Stored<Result> {
  digest: string;
  result: Result;
}

const expiredAt = (now: Date) => lte(results.createdAt, new Date(now.getTime() - KEPT_MS));
const idOf = ({ keyHash, place }: KeyedMutation, action: string) => idFor(`${keyHash} ${place} ${action}`);

function enter(work: Work, { home }: KeyedMutation, organizationId: string): void {
  if (home !== work.organizationId)
    work.execute(sql`SELECT set_config('caregate.organization_id', ${organizationId}, true)`);
}

/**
 * What this action gave before under the caller's key. It holds the key until the commit, so a repeat on any node
 * waits for the first to end. Call it before taking any other lock.
 */
export async function recall<Result>(work: Work, caller: Caller, action: string): Promise<Stored<Result> | undefined> {
  const keyed = caller.keyedMutation;
  if (!keyed) return undefined;
  const id = idOf(keyed, action);
  const hasKey = eq(results.keyHash, keyed.keyHash);
  work.execute(sql`SELECT pg_advisory_xact_lock(hashtextextended(${keyed.keyHash}, 0))`);
  enter(work, keyed, keyed.home);
  work.execute(sql`DELETE FROM ${results} WHERE ${and(hasKey, expiredAt(work.now))}`);
  // Failing its own row, any other of the key shows which request the key belongs to.
  const [row] = await work.orm
    .select({ organizationId: results.organizationId, id: results.id, sealedResult: results.sealedResult })
    .from(results)
    .where(hasKey)
    .orderBy(desc(eq(results.id, id)))
    .limit(1);
  enter(work, keyed, work.organizationId);
  if (!row) return undefined;
  const bytes = Buffer.from(unseal(work.services, row, 'sealedResult'), 'base64');
  const stored = deserialize(bytes) as Stored<Result>; // As `keep` wrote it.
  if (stored.digest !== keyed.digest)
    throw new AppError('conflict', 'This idempotency key has been used for a different request. Use a new key.');
  if (row.id !== id) return undefined;
  work.audit(caller, action);
  return stored;
}

/** Commits with the change itself, so no crash leaves one without the other. A result must be plain data. */
export function keep(work: Work, { keyedMutation: keyed }: Caller, action: string, result: unknown): void {
  if (!keyed) return;
  const row = { organizationId: keyed.home, id: idOf(keyed, action), createdAt: work.now, keyHash: keyed.keyHash };
  // Unlike JSON, this brings dates back as dates.
  const text = serialize({ digest: keyed.digest, result } satisfies Stored<unknown>).toString('base64');
  const recordIds = [...new Set(JSON.stringify([result]).match(UUIDS))];
  enter(work, keyed, keyed.home);
  work.insert(results, { ...row, recordIds, sealedResult: seal(work.services, row, 'sealedResult', text) });
  enter(work, keyed, work.organizationId);
}

/** Runs `change`, unless it has run under the caller's key already, and gives what it gave. */
export async function onceForKey<Result>(
  work: Work,
  caller: Caller,
  action: string,
  change: () => Result | Promise<Result>,
): Promise<Result> {
  const earlier = caller.keyedMutation && (await recall<Result>(work, caller, action));
  if (earlier) return earlier.result;
  const result = await change();
  keep(work, caller, action, result);
  return result;
}

export async function pruneIdempotentResults({ database, clock }: Services, organizationId: string): Promise<void> {
  for (let round = 0; round < PRUNING_ROUNDS; round++) {
    const pruned = await database.transact(organizationId, ({ orm }) => {
      const expired = expiredAt(clock.now());
      const some = orm.select({ id: results.id }).from(results).where(expired).limit(PRUNED_AT_ONCE);
      return orm
        .delete(results)
        .where(and(inArray(results.id, some), expired))
        .returning({ id: results.id });
    });
    if (pruned.length < PRUNED_AT_ONCE) return;
  }
}
