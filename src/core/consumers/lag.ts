import { sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { eventConsumers, feedBatches } from '../../db/tables/index.js';
import { keptStretch, settleHead } from '../feed/store.js';
import type { Lookup } from '../reader.js';
import { perProcess } from '../services.js';

const CHANGES_COUNTED = sql.raw('50000');

export type Lag = { events: number; exact: boolean; oldestSeconds: number | null; expired: boolean };

/** Counted in the database, so that no batch has to travel. A glob has no % or \, so only its _ needs an escape. */
export const lagsOf = perProcess((services): Lookup<Lag> => async (orm, ids, { organizationId }) => {
  await settleHead(services, organizationId);
  const { oldest } = await keptStretch(orm);
  const rows = await orm.execute<Lag & { id: string }>(sql`
    WITH consumer AS MATERIALIZED (
      SELECT id, position, index,
        ARRAY(SELECT replace(replace(glob, '_', '\\_'), '*', '%') FROM json_array_elements_text(types) AS glob) AS patterns
      FROM ${eventConsumers} WHERE ${isOneOf(eventConsumers.id, ids)}
    )
    SELECT consumer.id, consumer.position < ${oldest} AS expired, lag.* FROM consumer, LATERAL (
      SELECT count(*) FILTER (WHERE wanted)::int AS events, count(*) < ${CHANGES_COUNTED} AS exact,
        extract(epoch FROM ${services.clock.now()}::timestamptz - min(created_at) FILTER (WHERE wanted))::float8 AS "oldestSeconds"
      FROM (
        SELECT batch.created_at, change->>'topic' = 'event' AND change->>'type' LIKE ANY(consumer.patterns) AS wanted
        FROM (SELECT * FROM ${feedBatches} WHERE position >= consumer.position ORDER BY position LIMIT ${CHANGES_COUNTED}) AS batch,
          json_array_elements(batch.changes) WITH ORDINALITY AS element(change, number)
        WHERE batch.position > consumer.position OR number > consumer.index
        LIMIT ${CHANGES_COUNTED}
      ) AS unread
    ) AS lag`);
  return new Map(rows.map((row) => [row.id, row]));
});
