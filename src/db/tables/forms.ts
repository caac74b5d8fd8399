import { boolean, index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { consentSources, type References, sensitivities, type Sensitivity } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { consents } from './consents.js';
import { patients } from './patients.js';
import { version } from './versions.js';

/** What signing grants. Recipients are fixed at publishing, so that a name cannot come to mean someone else. */
export type FormConsent = {
  purpose: string;
  sensitivity: Sensitivity;
  recipientIds: string[] | null;
  information: string | null;
  expiresAfter: string | null;
  expiresOnEvent: string | null;
};

export const forms = caregate.table(
  'forms',
  {
    ...version(),
    description: text(),
    schema: json().notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    staffOnly: boolean().notNull(),
    consent: json<FormConsent>(),
    source: text().notNull(),
  },
  (table) => [recordKey(table), unique('forms_version').on(table.organizationId, table.key, table.version)],
);

/** A trigger keeps a signed row as it is. */
export const formSubmissions = caregate.table(
  'form_submissions',
  {
    ...record(),
    formId: uuid().notNull(),
    formKey: text().notNull(),
    formVersion: integer().notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    staffOnly: boolean().notNull(),
    patient: text(),
    patientId: uuid(),
    correlationId: text().notNull(),
    references: json<References>(),
    answers: json().notNull(),
    revision: integer().notNull(),
    submittedById: uuid().notNull(),
    signedAt: time(),
    /** The name that the signer gave. */
    signedBy: text(),
    signerId: uuid(),
    signerCapacity: text({ enum: consentSources }),
    contentHash: text(),
    consentId: uuid(),
  },
  (table) => [
    recordKey(table),
    index('form_submissions_form').on(table.organizationId, table.formKey, table.id),
    index('form_submissions_patient').on(table.organizationId, table.patientId, table.id),
    index('form_submissions_correlation').on(table.organizationId, table.correlationId),
    belongsTo('form_submissions_form_fk', table, table.formId, forms),
    belongsTo('form_submissions_patient_fk', table, table.patientId, patients),
    belongsTo('form_submissions_consent_fk', table, table.consentId, consents),
  ],
);
