import { gte, sql } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import { feedBatches, feedHeads } from '../../db/tables/feed.js';
import type { Transaction } from '../../db/transaction.js';
import type { Services } from '../services.js';
import type { Change } from './changes.js';

export const FEED_RETENTION_DAYS = 7;
export const BATCHES_PER_READ = 50;
const BATCHES_PER_NUMBERING = 5000;

export interface Batch {
  position: number;
  changes: Change[];
}

/**
 * Gives positions, without gaps, to the batches that have committed. A slow transaction's batch is not visible yet,
 * so it gets a later position and no cursor can pass it; writers never wait for this.
 */
function numberBatches(transaction: Transaction): void {
  transaction.lock('feed');
  transaction.execute(sql`
    WITH fresh AS (
      SELECT sequence, row_number() OVER (ORDER BY sequence) AS rank
      FROM (SELECT sequence FROM ${feedBatches} WHERE position IS NULL ORDER BY sequence LIMIT ${sql.raw(String(BATCHES_PER_NUMBERING))}) AS oldest
    ), head AS (
      UPDATE ${feedHeads} SET position = position + (SELECT count(*) FROM fresh) WHERE EXISTS (SELECT FROM fresh)
      RETURNING position - (SELECT count(*) FROM fresh) AS base
    )
    UPDATE ${feedBatches} AS batch SET position = head.base + fresh.rank FROM fresh, head
    WHERE batch.sequence = fresh.sequence AND batch.sequence = ANY(ARRAY(SELECT sequence FROM fresh))`);
}

/** The position of the last change that committed before this call. */
export async function settleHead({ database }: Services, organizationId: string): Promise<number> {
  const settle = () =>
    database.transact(organizationId, async (transaction) => {
      const backlog = sql<number>`(SELECT count(*)::int FROM (SELECT FROM ${feedBatches} WHERE position IS NULL LIMIT ${BATCHES_PER_NUMBERING}) AS rest)`;
      const [before] = await transaction.orm.select({ backlog }).from(feedHeads);
      numberBatches(transaction);
      const [head] = await transaction.orm.select({ position: feedHeads.position }).from(feedHeads);
      return { position: head?.position ?? 0, complete: (before?.backlog ?? 0) < BATCHES_PER_NUMBERING };
    });
  for (;;) {
    const { position, complete } = await settle();
    if (complete) return position;
  }
}

/** Numbers what is new, and reads on from `position`. */
export function advanceAndRead({ database }: Services, organizationId: string, position: number): Promise<Batch[]> {
  return database.transact(organizationId, (transaction) => {
    numberBatches(transaction);
    return readBatches(transaction.orm, position);
  });
}

export async function readBatches(orm: Orm, position: number): Promise<Batch[]> {
  const rows = await orm
    .select({ position: feedBatches.position, changes: feedBatches.changes })
    .from(feedBatches)
    .where(gte(feedBatches.position, position))
    .orderBy(feedBatches.position)
    .limit(BATCHES_PER_READ);
  return rows as Batch[]; // These rows have positions, and appendChanges() wrote them.
}

/** Drops the oldest batches past retention. Only a prefix goes, so a missing position always means an expired cursor. */
export async function pruneFeed(services: Services, organizationId: string): Promise<void> {
  const head = await settleHead(services, organizationId);
  const cutoff = new Date(services.clock.now().getTime() - FEED_RETENTION_DAYS * 86_400_000);
  await services.database.transact(organizationId, async ({ orm }) => {
    await orm.execute(sql`
      WITH oldest AS (
        SELECT position, created_at FROM ${feedBatches} WHERE position <= ${head}
          AND (SELECT created_at < ${cutoff} FROM ${feedBatches} WHERE position IS NOT NULL ORDER BY position LIMIT 1)
        ORDER BY position LIMIT 50000
      )
      DELETE FROM ${feedBatches} WHERE position <= (
        SELECT coalesce(min(position) FILTER (WHERE created_at >= ${cutoff}) - 1, max(position)) FROM oldest)`);
  });
}
