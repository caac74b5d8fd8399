import { index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { consentSources, legalBases, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { patients } from './patients.js';

export const purposes = caregate.table(
  'purposes',
  { ...record(), key: text().notNull(), name: text().notNull(), legalBasis: text({ enum: legalBases }).notNull() },
  (table) => [recordKey(table), unique('purposes_key').on(table.organizationId, table.key)],
);

/** The ledger. A row is added by a grant, and changed only by its withdrawal. */
export const consents = caregate.table(
  'consents',
  {
    ...record(),
    patientId: uuid().notNull(),
    purpose: text().notNull(),
    purposeVersion: integer().notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    /** Null for any recipient, which only a GENERAL consent may be. */
    recipientIds: json<string[]>(),
    information: text(),
    signedBy: text(),
    source: text({ enum: consentSources }).notNull(),
    grantedById: uuid().notNull(),
    expiresAt: time(),
    withdrawnAt: time(),
    withdrawnById: uuid(),
  },
  (table) => [
    recordKey(table),
    index('consents_patient').on(table.organizationId, table.patientId, table.id),
    belongsTo('consents_patient_fk', table, table.patientId, patients),
  ],
);
