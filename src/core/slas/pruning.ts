import { sql } from 'drizzle-orm';

import { slaClocks } from '../../db/tables/slas.js';
import { DAY } from '../../engine/durations.js';
import { firstIdAt } from '../../lib/ids.js';
import type { Services } from '../services.js';

const CLOCK_RETENTION_MS = 3 * 366 * DAY;
const CLOCKS_PER_PRUNING = 10_000;

export async function pruneClocks({ database, clock }: Services, organizationId: string): Promise<void> {
  const cutoff = new Date(clock.now().getTime() - CLOCK_RETENTION_MS);
  await database.transact(organizationId, ({ orm }) =>
    orm.execute(sql`DELETE FROM ${slaClocks} WHERE id = ANY(ARRAY(
      SELECT id FROM ${slaClocks} WHERE id < ${firstIdAt(cutoff)} AND closed_at < ${cutoff} LIMIT ${CLOCKS_PER_PRUNING}))`),
  );
}
