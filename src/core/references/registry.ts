import { and, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { externalRecords, referenceLinks, timers } from '../../db/tables/index.js';
import type { Catalog } from '../catalog.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { EventRow } from '../events/events.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';
import { claimsOfEvent, mayRefer, type News } from './mentions.js';

const DELETIONS_KEPT_MS = 90 * 24 * 60 * 60_000;
const PRUNED_AT_ONCE = 5000;

export const externalRecordEntity = defineEntity({
  name: 'ExternalRecord',
  table: externalRecords,
  permission: 'references.read',
  audited: [],
});

type ExternalRecord = RowOf<typeof externalRecordEntity>;

export const externalRecordListing: Listing<
  ExternalRecord,
  Optional<{ kind: string; externalId: string; deleted: boolean }>
> = {
  entity: externalRecordEntity,
  where: (filter) =>
    and(
      ...(['kind', 'externalId', 'deleted'] as const).map((field) =>
        equalsIfGiven(externalRecords[field], filter[field]),
      ),
    ),
};

export type Standing = Pick<ExternalRecord, 'deleted' | 'asOf'>;

/** The later news wins in whichever order they come, and of two at one instant, the deletion. `register` does the same. */
export const overrules = (news: Standing, before: Standing | undefined) =>
  !before || (news.asOf.getTime() === before.asOf.getTime() ? news.deleted : news.asOf > before.asOf);

/** No record may be named twice. One that goes or returns leaves the timer that `reviewReferences` handles. */
export function register(work: Work, news: Omit<News, 'field'>[]): void {
  const { organizationId, now } = work;
  const rows = JSON.stringify(news.map((item) => ({ ...item, id: work.services.newId() })));
  work.execute(sql`
    WITH registered AS (
      INSERT INTO ${externalRecords} AS known (organization_id, id, created_at, kind, external_id, deleted, as_of, changed_at)
      SELECT ${organizationId}::uuid, id, ${now}::timestamptz, kind, "externalId", deleted, "asOf",
        CASE WHEN deleted THEN ${now}::timestamptz END
      FROM json_to_recordset(${rows}::json)
        AS news(id uuid, kind text, "externalId" text, deleted boolean, "asOf" timestamptz)
      ORDER BY kind, "externalId"
      ON CONFLICT (organization_id, kind, external_id) DO UPDATE
      SET deleted = excluded.deleted, as_of = excluded.as_of,
        changed_at = CASE known.deleted WHEN excluded.deleted THEN known.changed_at ELSE excluded.created_at END
      WHERE (excluded.as_of, excluded.deleted) > (known.as_of, known.deleted)
      RETURNING organization_id, id, changed_at
    )
    INSERT INTO ${timers} (organization_id, due_at, timer)
    SELECT organization_id, changed_at, json_build_object('kind', 'reviewReferences', 'recordId', id)
    FROM registered WHERE changed_at = ${now}::timestamptz`);
  work.wake();
}

/** Keeps the registry current, in the transaction that accepts the event. */
export function trackRecords(work: Work, catalog: Catalog, event: EventRow): void {
  if (!mayRefer(catalog, event)) return;
  const { news } = claimsOfEvent(catalog, event, work.now);
  if (news.length > 0) register(work, news);
}

/** Forgets a batch of records that were deleted long ago and hold nothing up. Says whether there may be more. */
export async function pruneRegistry({ orm, now }: Work): Promise<boolean> {
  const pruned = await orm.execute(sql`
    DELETE FROM ${externalRecords} WHERE deleted AND id = ANY(ARRAY(
      SELECT id FROM ${externalRecords} AS gone
      WHERE deleted AND changed_at < ${new Date(now.getTime() - DELETIONS_KEPT_MS)} AND NOT EXISTS (
        SELECT FROM ${referenceLinks} WHERE kind = gone.kind AND external_id = gone.external_id AND status <> 'RELEASED')
      LIMIT ${PRUNED_AT_ONCE}))
    RETURNING id`);
  return pruned.length === PRUNED_AT_ONCE;
}
