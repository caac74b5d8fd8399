import { index, text, unique, uuid } from 'drizzle-orm/pg-core';

import { relationships } from '../enums.js';
import { belongsTo, caregate, record, recordKey, time } from './columns.js';
import { principals } from './identity.js';

/** One organization's record of a patient. Events and the work that follows from them carry its `reference`. */
export const patients = caregate.table(
  'patients',
  {
    ...record(),
    /** The patient's ID in the publisher's own system. */
    reference: text().notNull(),
    name: text(),
    /** A profile in the platform's scope, which only its owner can attach. */
    profileId: uuid(),
    profileOwnerId: uuid(),
    deletedAt: time(),
    anonymizedAt: time(),
  },
  (table) => [recordKey(table), unique('patients_reference').on(table.organizationId, table.reference)],
);

/** A person who is the patient, or acts for them. */
export const representatives = caregate.table(
  'representatives',
  {
    ...record(),
    patientId: uuid().notNull(),
    principalId: uuid().notNull(),
    /** For the patient, who cannot read principals. */
    name: text().notNull(),
    relationship: text({ enum: relationships }).notNull(),
  },
  (table) => [
    recordKey(table),
    unique('representatives_person').on(table.organizationId, table.principalId, table.patientId),
    index('representatives_patient').on(table.organizationId, table.patientId, table.id),
    belongsTo('representatives_patient_fk', table, table.patientId, patients),
    belongsTo('representatives_principal_fk', table, table.principalId, principals),
  ],
);

/** A while for which a member of staff acts for a patient. */
export const actingSessions = caregate.table(
  'acting_sessions',
  {
    ...record(),
    patientId: uuid().notNull(),
    principalId: uuid().notNull(),
    /** For the patient, who cannot read principals. */
    staffName: text().notNull(),
    reason: text().notNull(),
    expiresAt: time().notNull(),
    endedAt: time(),
  },
  (table) => [
    recordKey(table),
    index('acting_sessions_patient').on(table.organizationId, table.patientId, table.id),
    index('acting_sessions_principal').on(table.organizationId, table.principalId, table.expiresAt),
    belongsTo('acting_sessions_patient_fk', table, table.patientId, patients),
    belongsTo('acting_sessions_principal_fk', table, table.principalId, principals),
  ],
);

/** A person's own data, which follows them between organizations. Every row is in the platform's scope. */
export const profiles = caregate.table(
  'profiles',
  {
    ...record(),
    /** The token subject of the person who keeps it. */
    owner: text().notNull(),
    key: text().notNull(),
    name: text().notNull(),
    /** All but the name, as JSON. */
    sealedDetails: text().notNull(),
  },
  (table) => [recordKey(table), unique('profiles_key').on(table.organizationId, table.owner, table.key)],
);
