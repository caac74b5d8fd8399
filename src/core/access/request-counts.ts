import { lt, sql } from 'drizzle-orm';

import { requestCounts } from '../../db/tables/guards.js';
import { required } from '../../lib/collections.js';
import type { Services } from '../services.js';
import { PLATFORM_ID } from './caller.js';

/** Long enough for a node whose clock is behind. */
export const COUNTS_KEPT_MS = 3 * 60_000;

/** Adds to a subject's requests in one minute, and gives the total of all nodes. */
export function addRequests({ database }: Services, subject: string, minute: Date, count: number): Promise<number> {
  return database.transact(PLATFORM_ID, async (transaction) => {
    // A count that a crash loses does no harm, so the row is not held while the disk is waited for.
    transaction.execute(sql`SET LOCAL synchronous_commit = off`);
    const [row] = await transaction.orm
      .insert(requestCounts)
      .values({ organizationId: PLATFORM_ID, subject, minute, count })
      .onConflictDoUpdate({
        target: [requestCounts.organizationId, requestCounts.minute, requestCounts.subject],
        set: { count: sql`${requestCounts.count} + ${count}` },
      })
      .returning({ count: requestCounts.count });
    return required(row, 'the count').count;
  });
}

export async function pruneRequestCounts({ database, clock }: Services): Promise<void> {
  const past = lt(requestCounts.minute, new Date(clock.now().getTime() - COUNTS_KEPT_MS));
  await database.transact(PLATFORM_ID, ({ orm }) => orm.delete(requestCounts).where(past));
}
