import { text, unique } from 'drizzle-orm/pg-core';

import { caregate, record, recordKey, time } from './columns.js';

/** One organization's record of a patient. Events and the work that follows from them carry its `reference`. */
export const patients = caregate.table(
  'patients',
  {
    ...record(),
    /** The patient's ID in the publisher's own system. */
    reference: text().notNull(),
    name: text(),
    deletedAt: time(),
    anonymisedAt: time(),
  },
  (table) => [recordKey(table), unique('patients_reference').on(table.organizationId, table.reference)],
);
