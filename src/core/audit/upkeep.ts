import { sql } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import { auditEntries, organizations } from '../../db/tables/index.js';
import { firstIdAt } from '../../lib/ids.js';
import { PLATFORM_ID } from '../access/caller.js';
import { defineEntity } from '../entity.js';
import { everyOrganizationId } from '../organizations/organizations.js';
import type { Services } from '../services.js';
import type { Work } from '../work.js';
import type { Snapshot } from './diff.js';

/** What is done to an organization's data as a whole is audited against the organization, with these figures. */
export const upkeepEntity = defineEntity({
  name: 'Organization',
  table: organizations,
  permission: 'organization.read',
  audited: ['broadcastId', 'exported', 'archived', 'before', 'file', 'wasIntact', 'table', 'resealed', 'key'],
});

/** For the operator's commands and chores. */
export function auditUpkeep(work: Work, action: string, requestId: string, figures: Snapshot): void {
  const operator = { principalId: PLATFORM_ID, kind: 'SYSTEM', requestId, ipAddress: null } as const;
  work.audit(operator, action, { entity: upkeepEntity, id: work.organizationId, before: null, after: figures });
}

/** The platform's own scope, and every organization. */
export async function* everyScope(services: Services): AsyncGenerator<string> {
  yield PLATFORM_ID;
  yield* everyOrganizationId(services);
}

export const ARCHIVE_ACTION = 'archiveAuditEntries';

/** Entries with lower IDs may be gone. Retention says so in the log itself, where the chain protects the claim. */
export async function archivedBelow(orm: Orm, organizationId: string): Promise<string> {
  const [latest] = await orm.execute<{ before: string | null }>(sql`
    SELECT max(diff -> 'before' ->> 'to') AS before FROM ${auditEntries}
    WHERE entity_id = ${organizationId} AND action = ${ARCHIVE_ACTION}`);
  return firstIdAt(new Date(Date.parse(latest?.before ?? '') || 0));
}
