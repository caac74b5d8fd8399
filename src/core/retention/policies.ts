import { and, eq, gt, isNotNull, lt, type SQL, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { Month } from '../../db/partitions.js';
import * as tables from '../../db/tables/index.js';
import { isPermanent } from '../audit/chain.js';
import type { Snapshot } from '../audit/diff.js';
import { ARCHIVE_ACTION } from '../audit/upkeep.js';
import { verifyChain } from '../audit/verify.js';
import type { RecordTable } from '../entity.js';
import type { Services } from '../services.js';

const { auditEntries, deadLetters, deliveries, eventKeys, events, executions, scheduledStarts } = tables;

const KEYS_PER_BATCH = 1000;

/** How the months of one table are retired. */
export interface Policy {
  table: RecordTable;
  action: string;
  /** A query for the IDs, as `id`, of the month's rows that must stay. */
  spared(month: Month): SQL;
  /** Runs once the organization's rows are in the archive, before they go. Its result joins the audit row. */
  release(services: Services, organizationId: string, month: Month, spared: Set<string>): Promise<Snapshot>;
}

const unresolved = sql`SELECT subject_id FROM ${deadLetters} WHERE status = 'PENDING'`;

/** A wait looks back over the events of its correlation, and a dead letter's retry starts from its event again. */
const neededEvents = ({ from, until }: Month) => sql`
  WITH live AS (
    SELECT event_id, correlation_id, listens_after FROM ${executions}
    WHERE status IN ('QUEUED', 'RUNNING', 'WAITING', 'RETRY_PENDING', 'COMPENSATING')
    UNION ALL SELECT event_id, correlation_id, listens_after FROM ${executions} WHERE id = ANY(ARRAY(${unresolved}))
  )
  SELECT id FROM (
    SELECT event_id AS id FROM live
    UNION SELECT event.id FROM live JOIN ${events} AS event ON event.correlation_id = live.correlation_id
      WHERE event.id > live.listens_after AND live.listens_after < ${until} AND event.id >= ${from} AND event.id < ${until}
    UNION SELECT event_id FROM ${deliveries} WHERE status = 'PENDING'
    UNION SELECT event_id FROM ${deliveries} WHERE status = 'SENDING'
    UNION SELECT event_id FROM ${deliveries} WHERE id = ANY(ARRAY(${unresolved}))
    UNION SELECT event_id FROM ${scheduledStarts} WHERE status = 'PENDING'
    UNION ${unresolved}
  ) AS needed WHERE id >= ${from} AND id < ${until}`;

/** Keys go first: one that outlived its event could be neither matched nor taken again. */
async function forgetKeys({ database }: Services, organizationId: string, month: Month, spared: Set<string>) {
  for (let after: string | undefined = month.from; after !== undefined;) {
    const page = and(gt(events.id, after), lt(events.id, month.until), isNotNull(events.eventId));
    after = await database.transact(organizationId, async ({ orm }): Promise<string | undefined> => {
      const rows = await orm
        .select({ id: events.id, key: eventKeys.key })
        .from(events)
        .innerJoin(eventKeys, and(eq(eventKeys.key, events.eventId), eq(eventKeys.eventId, events.id)))
        .where(page)
        .orderBy(events.id)
        .limit(KEYS_PER_BATCH);
      const keys = rows.filter(({ id }) => !spared.has(id)).map(({ key }) => key);
      await orm.delete(eventKeys).where(isOneOf(eventKeys.key, keys));
      return rows.at(-1)?.id;
    });
  }
  return {};
}

/** Verifying seals the entries. And once they are gone, nothing else would show that one had been tampered with. */
async function vouchForChain(services: Services, organizationId: string) {
  const { intact, problems } = await verifyChain(services, organizationId);
  if (!intact) services.log.error({ organizationId, problems }, 'An audit log was not intact when it was archived');
  return { wasIntact: intact };
}

export const policies: Policy[] = [
  { table: events, action: 'archiveEvents', spared: neededEvents, release: forgetKeys },
  {
    table: auditEntries,
    action: ARCHIVE_ACTION,
    spared: ({ from, until }) =>
      sql`SELECT id FROM ${auditEntries} WHERE id >= ${from} AND id < ${until} AND ${isPermanent}`,
    release: vouchForChain,
  },
];
