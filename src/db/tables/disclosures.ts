import { index, text, uuid } from 'drizzle-orm/pg-core';

import { disclosureOutcomes, disclosureReasons, routes, sensitivities } from '../enums.js';
import { caregate, json, record, recordKey, time } from './columns.js';

/** The gate's decisions, one row for each patient concerned. Append-only, and kept when events are archived. */
export const disclosures = caregate.table(
  'disclosures',
  {
    ...record(),
    outcome: text({ enum: disclosureOutcomes }).notNull(),
    reason: text({ enum: disclosureReasons }).notNull(),
    route: text({ enum: routes }).notNull(),
    patientId: uuid(),
    recipientId: uuid().notNull(),
    purpose: text().notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    consentId: uuid(),
    /** The record whose data it was, such as an Event. */
    subjectType: text().notNull(),
    subjectId: uuid().notNull(),
    deliveryId: uuid(),
    /** The names of the payload's fields that went with it. */
    fields: json<string[]>(),
    /** SHA-256 of what left, or would have. */
    payloadHash: text().notNull(),
  },
  (table) => [recordKey(table), index('disclosures_patient').on(table.organizationId, table.patientId, table.id)],
);

/** What staff disclosed without consent in a medical emergency. Append-only. Each has one row in `disclosures`. */
export const emergencyDisclosures = caregate.table(
  'emergency_disclosures',
  {
    ...record(),
    patientId: uuid().notNull(),
    recipientId: uuid().notNull(),
    /** The medical personnel who were told, and where they work. */
    disclosedTo: text().notNull(),
    affiliation: text().notNull(),
    disclosedById: uuid().notNull(),
    /** The discloser's name at the time. */
    disclosedBy: text().notNull(),
    disclosedAt: time().notNull(),
    nature: text().notNull(),
    information: text(),
    reviewTaskId: uuid().notNull(),
  },
  (table) => [recordKey(table)],
);
