import { sql } from 'drizzle-orm';
import { boolean, index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { consentSources, legalBases, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { executions } from './executions.js';
import { patients } from './patients.js';

/** One row for each version. All versions of a key have the same legal basis. */
export const purposes = caregate.table(
  'purposes',
  {
    ...record(),
    key: text().notNull(),
    version: integer().notNull(),
    name: text().notNull(),
    legalBasis: text({ enum: legalBases }).notNull(),
    required: boolean().notNull(),
    /** By language tag; the first is the default. */
    texts: json<Record<string, string>>().notNull(),
  },
  (table) => [recordKey(table), unique('purposes_version').on(table.organizationId, table.key, table.version)],
);

/** The ledger. A row is added by a grant, and changed only by its withdrawal. */
export const consents = caregate.table(
  'consents',
  {
    ...record(),
    patientId: uuid().notNull(),
    purposeId: uuid().notNull(),
    purpose: text().notNull(),
    purposeVersion: integer().notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    /** Null for any recipient, which only a GENERAL consent may be. */
    recipientIds: json<string[]>(),
    information: text(),
    signedBy: text(),
    source: text({ enum: consentSources }).notNull(),
    /** Only if `signForm` granted it. */
    formSubmissionId: uuid(),
    grantedById: uuid().notNull(),
    expiresAt: time(),
    /** The type of event that ends it. */
    expiresOnEvent: text(),
    /** Set by that event too, so that whatever honours a withdrawal honours such an expiry. */
    withdrawnAt: time(),
    withdrawnById: uuid(),
    withdrawalSource: text({ enum: consentSources }),
    expiryEventId: uuid(),
  },
  (table) => [
    recordKey(table),
    index('consents_patient').on(table.organizationId, table.patientId, table.id),
    index('consents_expires_on_event')
      .on(table.organizationId, table.expiresOnEvent)
      .where(sql`expires_on_event IS NOT NULL`),
    belongsTo('consents_purpose_fk', table, table.purposeId, purposes),
    belongsTo('consents_patient_fk', table, table.patientId, patients),
  ],
);

/** A `consent` step that waits. Its ID is the step run's. */
export const consentWaits = caregate.table(
  'consent_waits',
  {
    ...record(),
    executionId: uuid().notNull(),
    /** The first of the execution's patients whose consent is missing. */
    patientId: uuid().notNull(),
    purpose: text().notNull(),
    recipientId: uuid(),
    sensitivity: text({ enum: sensitivities }).notNull(),
  },
  (table) => [
    recordKey(table),
    index('consent_waits_patient').on(table.organizationId, table.patientId, table.id),
    index('consent_waits_execution').on(table.organizationId, table.executionId),
    belongsTo('consent_waits_execution_fk', table, table.executionId, executions),
  ],
);
