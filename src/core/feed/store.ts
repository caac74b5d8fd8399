import { sql } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import { constant } from '../../db/selection.js';
import { eventConsumers, feedBatches, feedHeads } from '../../db/tables/index.js';
import type { Transaction } from '../../db/transaction.js';
import { shareRuns } from '../../lib/batching.js';
import { perProcess, type Services } from '../services.js';
import type { Change } from './changes.js';

export const FEED_RETENTION_DAYS = 7;
/** For what an event consumer has yet to commit. */
export const UNREAD_RETENTION_DAYS = 30;
export const BATCHES_PER_READ = 50;
const BATCHES_PER_NUMBERING = 5000;

export interface Batch {
  position: number;
  createdAt: Date;
  changes: Change[];
}

const numbering = constant(sql`
  WITH fresh AS (
    SELECT sequence, row_number() OVER (ORDER BY sequence) AS rank
    FROM (SELECT sequence FROM ${feedBatches} WHERE position IS NULL ORDER BY sequence LIMIT ${sql.raw(String(BATCHES_PER_NUMBERING))}) AS oldest
  ), head AS (
    UPDATE ${feedHeads} SET position = position + (SELECT count(*) FROM fresh) WHERE EXISTS (SELECT FROM fresh)
    RETURNING position - (SELECT count(*) FROM fresh) AS base
  )
  UPDATE ${feedBatches} AS batch SET position = head.base + fresh.rank FROM fresh, head
  WHERE batch.sequence = fresh.sequence AND batch.sequence = ANY(ARRAY(SELECT sequence FROM fresh))`);

/**
 * Gives positions, without gaps, to the batches that have committed. A slow transaction's batch is not visible yet,
 * so it gets a later position and no cursor can pass it; writers never wait for this.
 */
function numberBatches(transaction: Transaction): void {
  transaction.lock('feed');
  transaction.execute(numbering);
}

async function settleSome(transaction: Transaction): Promise<{ position: number; complete: boolean }> {
  const backlog = sql<number>`(SELECT count(*)::int FROM (SELECT FROM ${feedBatches} WHERE position IS NULL LIMIT ${BATCHES_PER_NUMBERING}) AS rest)`;
  const [before] = await transaction.orm.select({ backlog }).from(feedHeads);
  numberBatches(transaction);
  const [head] = await transaction.orm.select({ position: feedHeads.position }).from(feedHeads);
  return { position: head?.position ?? 0, complete: (before?.backlog ?? 0) < BATCHES_PER_NUMBERING };
}

async function untilSettled(settle: () => ReturnType<typeof settleSome>): Promise<number> {
  for (;;) {
    const { position, complete } = await settle();
    if (complete) return position;
  }
}

/** Subscribers come in crowds, as when a node has gone. */
const settlerOf = perProcess(({ database }) =>
  shareRuns((organizationId) => untilSettled(() => database.transact(organizationId, settleSome))),
);

/** The position of the last change that committed before this call. */
export function settleHead(services: Services, organizationId: string): Promise<number> {
  return settlerOf(services)(organizationId);
}

/** The same inside a transaction, which holds up the tenant's live updates until it ends. */
export function settleHeadIn(transaction: Transaction): Promise<number> {
  return untilSettled(() => settleSome(transaction));
}

/** The first and last positions that can be read. With nothing kept, `oldest` is the next to be given out. */
export async function keptStretch(orm: Orm): Promise<{ oldest: number; head: number }> {
  const oldest = sql`coalesce((SELECT min(batch.position) FROM ${feedBatches} AS batch), position + 1)`.mapWith(Number);
  const [stretch] = await orm.select({ oldest, head: feedHeads.position }).from(feedHeads);
  return stretch ?? { oldest: 1, head: 0 };
}

const selectBatches = constant(
  sql`SELECT position::float8, created_at AS "createdAt", changes FROM ${feedBatches} AS batch`,
);

const batchesFrom = (position: number) =>
  sql`${selectBatches} WHERE position >= ${position} ORDER BY batch.position LIMIT ${sql.raw(String(BATCHES_PER_READ))}`;

/** Numbers what is new, and reads on from `position`. */
export async function advanceAndRead(
  { database }: Services,
  organizationId: string,
  position: number,
): Promise<Batch[]> {
  const { rows } = await database.transact(organizationId, (transaction) => {
    numberBatches(transaction);
    return transaction.queryLast<Batch>(batchesFrom(position));
  });
  return rows;
}

export function readBatches(orm: Orm, position: number): Promise<Batch[]> {
  return orm.execute<Batch & Record<string, unknown>>(batchesFrom(position));
}

/** For a transaction that points a consumer at old batches, which must still be there when it commits. */
export function holdOffPruning(transaction: Transaction): void {
  transaction.lock('feedPruning');
}

/** Drops the oldest batches past retention. Only a prefix goes, so a missing position always means an expired cursor. */
export async function pruneFeed(services: Services, organizationId: string): Promise<void> {
  const head = await settleHead(services, organizationId);
  const daysAgo = (days: number) => new Date(services.clock.now().getTime() - days * 86_400_000);
  const kept = sql`(created_at >= ${daysAgo(FEED_RETENTION_DAYS)} OR (created_at >= ${daysAgo(UNREAD_RETENTION_DAYS)}
    AND position >= (SELECT coalesce(min(consumer.position), ${head + 1}) FROM ${eventConsumers} AS consumer)))`;
  await services.database.transact(organizationId, async (transaction) => {
    holdOffPruning(transaction);
    await transaction.orm.execute(sql`
      WITH oldest AS (
        SELECT position, ${kept} AS kept FROM ${feedBatches} WHERE position <= ${head}
          AND (SELECT NOT ${kept} FROM ${feedBatches} WHERE position IS NOT NULL ORDER BY position LIMIT 1)
        ORDER BY position LIMIT 50000
      )
      DELETE FROM ${feedBatches} WHERE position <= (
        SELECT coalesce(min(position) FILTER (WHERE kept) - 1, max(position)) FROM oldest)`);
  });
}
