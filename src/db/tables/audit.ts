import { index, text, uuid } from 'drizzle-orm/pg-core';

import { auditOutcomes, principalKinds } from '../enums.js';
import { caregate, json, record, recordKey } from './columns.js';

export const auditEntries = caregate.table(
  'audit_entries',
  {
    ...record(),
    actorId: uuid(),
    actorKind: text({ enum: principalKinds }),
    action: text().notNull(),
    outcome: text({ enum: auditOutcomes }).notNull(),
    errorCode: text(),
    entityType: text(),
    entityId: uuid(),
    diff: json<object>(),
    requestId: text().notNull(),
    ipAddress: text(),
    actingSessionId: uuid(),
    /** The operator's elevation that it happened under. */
    elevationId: uuid(),
  },
  (table) => [recordKey(table), index('audit_entries_entity').on(table.organizationId, table.entityId)],
);
