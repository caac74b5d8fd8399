import { and } from 'drizzle-orm';

import { equalsIfGiven, madeBetween } from '../../db/conditions.js';
import type { AuditOutcome } from '../../db/enums.js';
import { auditEntries } from '../../db/tables/audit.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Optional } from '../input.js';

export const auditEntryEntity = defineEntity({
  name: 'AuditEntry',
  table: auditEntries,
  permission: 'audit.read',
  audited: [],
});

export type AuditFilter = Optional<{
  action: string;
  outcome: AuditOutcome;
  actorId: string;
  entityType: string;
  entityId: string;
  requestId: string;
  breakGlassId: string;
  since: Date;
  until: Date;
}>;

export const auditListing: Listing<RowOf<typeof auditEntryEntity>, AuditFilter> = {
  entity: auditEntryEntity,
  where: (filter) =>
    and(
      ...(['action', 'outcome', 'actorId', 'entityType', 'entityId', 'requestId', 'breakGlassId'] as const).map(
        (field) => equalsIfGiven(auditEntries[field], filter[field]),
      ),
      madeBetween(auditEntries.id, filter.since, filter.until),
    ),
};
