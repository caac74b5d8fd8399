import { and } from 'drizzle-orm';

import { equalsIfGiven, madeBetween, oneOfIfGiven } from '../../db/conditions.js';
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

export type AuditEntryFilter = Optional<{
  action: string;
  outcome: AuditOutcome[];
  actorId: string;
  entityType: string;
  entityId: string;
  requestId: string;
  elevationId: string;
  since: Date;
  until: Date;
}>;

export const auditListing: Listing<RowOf<typeof auditEntryEntity>, AuditEntryFilter> = {
  entity: auditEntryEntity,
  where: (filter) =>
    and(
      oneOfIfGiven(auditEntries.outcome, filter.outcome),
      ...(['action', 'actorId', 'entityType', 'entityId', 'requestId', 'elevationId'] as const).map((field) =>
        equalsIfGiven(auditEntries[field], filter[field]),
      ),
      madeBetween(auditEntries.id, filter.since, filter.until),
    ),
};
