import { type SQL, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { deadLetters, deliveries, deliveryAttempts, executions, jobs } from '../../db/tables/index.js';
import { firstIdAt } from '../../lib/ids.js';
import type { Services } from '../services.js';

const FINISHED_RETENTION_DAYS = 90;
const ROWS_PER_BATCH = 2000;
const BATCHES_PER_RUN = 50;

/** IDs ascend with time, so the key's index leads to the old rows. They are locked, as a replay may be reopening one. */
const prunable = (table: typeof jobs | typeof deliveries, cutoff: Date): SQL => sql`
  SELECT id FROM ${table} AS old WHERE id < ${firstIdAt(cutoff)} AND finished_at < ${cutoff}
    AND NOT EXISTS (SELECT FROM ${deadLetters} WHERE subject_id = old.id AND status = 'PENDING')
    AND NOT EXISTS (SELECT FROM ${executions} WHERE id = old.execution_id AND finished_at IS NULL)
  ORDER BY id LIMIT ${ROWS_PER_BATCH} FOR UPDATE SKIP LOCKED`;

/** Drops jobs, deliveries and their attempts that ended long ago, save those that open work still refers to. */
export async function pruneFinished({ database, clock }: Services, organizationId: string): Promise<void> {
  const cutoff = new Date(clock.now().getTime() - FINISHED_RETENTION_DAYS * 86_400_000);
  for (const table of [jobs, deliveries]) {
    for (let batch = 0, full = true; full && batch < BATCHES_PER_RUN; batch++) {
      full = await database.transact(organizationId, async (transaction) => {
        const ids = (await transaction.orm.execute<{ id: string }>(prunable(table, cutoff))).map(({ id }) => id);
        if (ids.length === 0) return false;
        if (table === deliveries)
          transaction.execute(sql`DELETE FROM ${deliveryAttempts} WHERE ${isOneOf(deliveryAttempts.deliveryId, ids)}`);
        transaction.execute(sql`DELETE FROM ${table} WHERE ${isOneOf(table.id, ids)}`);
        return ids.length === ROWS_PER_BATCH;
      });
    }
  }
}
