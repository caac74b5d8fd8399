import { sql } from 'drizzle-orm';

import type { inboundWebhooks, webhooks } from '../../db/tables/index.js';
import { addDuration } from '../../engine/durations.js';
import { seal, unseal } from '../sealing.js';
import type { Work } from '../work.js';

/** Gives the time until which the old secret counts as well. The caller has locked the row. */
export async function replaceSecret(
  work: Work,
  table: typeof webhooks | typeof inboundWebhooks,
  row: { organizationId: string; id: string },
  secret: string,
  overlap: string | null | undefined,
): Promise<Date> {
  const { services, now } = work;
  const until = new Date(addDuration(now.getTime(), overlap ?? '24h'));
  // With no overlap the old secret is not read, so one whose encryption key is lost can be replaced.
  const [old] =
    until > now
      ? await work.orm.execute<{ sealedSecret: string }>(
          sql`SELECT sealed_secret AS "sealedSecret" FROM ${table} WHERE id = ${row.id}`,
        )
      : [];
  const previous = old && unseal(services, { ...row, ...old }, 'sealedSecret');
  work.update(table, {
    id: row.id,
    sealedSecret: seal(services, row, 'sealedSecret', secret),
    sealedPreviousSecret: previous === undefined ? null : seal(services, row, 'sealedPreviousSecret', previous),
  });
  return until;
}
