import { and, asc, eq, gt } from 'drizzle-orm';
import { z } from 'zod';

import { madeBetween } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { consents, disclosures, emergencyDisclosures, recipients } from '../../db/tables/index.js';
import { toCsv } from '../../lib/csv.js';
import { notFound } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { defineAction } from '../action.js';
import { cursorText, reference } from '../input.js';
import { cursorOf, windowOf } from '../paging.js';
import { seesPatient } from '../patients/own.js';
import { lockPatient, patientEntity } from '../patients/patients.js';
import { disclosureEntity } from './disclosures.js';

export const accountingFormats = ['CSV', 'JSON'] as const;

/** The export's columns. Their names and order are public. */
const columns = {
  id: disclosures.id,
  recordedAt: disclosures.createdAt,
  outcome: disclosures.outcome,
  reason: disclosures.reason,
  route: disclosures.route,
  recipientId: disclosures.recipientId,
  recipient: recipients.name,
  purpose: disclosures.purpose,
  sensitivity: disclosures.sensitivity,
  subjectType: disclosures.subjectType,
  subjectId: disclosures.subjectId,
  fields: disclosures.fields,
  payloadHash: disclosures.payloadHash,
  consentId: disclosures.consentId,
  consentInformation: consents.information,
  emergencyAt: emergencyDisclosures.disclosedAt,
  emergencyDisclosedTo: emergencyDisclosures.disclosedTo,
  emergencyAffiliation: emergencyDisclosures.affiliation,
  emergencyDisclosedBy: emergencyDisclosures.disclosedBy,
  emergencyNature: emergencyDisclosures.nature,
  emergencyInformation: emergencyDisclosures.information,
};

const names = Object.keys(columns) as (keyof typeof columns)[]; // Object.keys() widens to string.

const input = z.object({
  patient: reference,
  format: z.enum(accountingFormats).nullish(),
  includeBlocked: z.boolean().nullish(),
  since: z.date().nullish(),
  until: z.date().nullish(),
  after: cursorText.nullish(),
});

function entriesOf(orm: Orm, patientId: string, { includeBlocked, since, until, after }: z.output<typeof input>) {
  const { afterId } = windowOf({ after });
  return orm
    .select(columns)
    .from(disclosures)
    .leftJoin(recipients, eq(recipients.id, disclosures.recipientId))
    .leftJoin(consents, eq(consents.id, disclosures.consentId))
    .leftJoin(emergencyDisclosures, eq(emergencyDisclosures.id, disclosures.subjectId))
    .where(
      and(
        eq(disclosures.patientId, patientId),
        includeBlocked ? undefined : eq(disclosures.outcome, 'ALLOWED'),
        madeBetween(disclosures.id, since, until),
        afterId === null ? undefined : gt(disclosures.id, afterId),
      ),
    )
    .orderBy(asc(disclosures.id))
    .limit(limits.accountingRows + 1);
}

/** An action, so that the audit log shows who took a patient's accounting. */
export const exportDisclosures = defineAction({
  name: 'exportDisclosures',
  permission: disclosureEntity.permission,
  input,
  async run(act, given) {
    const patient = await lockPatient(act, { reference: given.patient });
    if (!seesPatient(act.caller, 'disclosures.read', patient.id)) throw notFound('The patient');
    const found = await entriesOf(act.orm, patient.id, given);
    const rows = found.slice(0, limits.accountingRows);
    const last = found.length > rows.length ? rows.at(-1) : undefined;
    act.record(patientEntity, patient.id, {}, { exportedDisclosures: rows.length });
    return {
      patientId: patient.id,
      content: given.format === 'JSON' ? JSON.stringify(rows) : toCsv(names, rows, { header: given.after == null }),
      count: rows.length,
      nextCursor: last ? cursorOf(last) : null,
    };
  },
});
