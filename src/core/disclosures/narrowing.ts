import { type SQL, sql } from 'drizzle-orm';

import { consents, patients, purposes } from '../../db/tables/index.js';
import type { Partner } from '../access/caller.js';
import type { Exposed } from '../entity.js';

/** The references of all the patients that a row concerns, as `text[]`. */
export function patientsOf({ patient, patients: others }: Exposed<unknown>): SQL<string[]> {
  return sql`array_remove(ARRAY[${patient ?? sql`NULL`}]::text[] || ARRAY(SELECT json_array_elements_text(${others})), NULL)`;
}

/**
 * The rows that rules.ts would allow. This keeps pages full and `hasNextPage` honest, and lets nothing out: the gate
 * judges every row again. A test holds the two to the same answers.
 */
export function likelyAllowed(exposed: Exposed<unknown>, { recipientId, purpose }: Partner, at: Date): SQL {
  const { sensitivity } = exposed;
  const general = sql`${sensitivity} = 'GENERAL'`;
  const basis = sql`(SELECT ${purposes.legalBasis} FROM ${purposes} WHERE ${purposes.key} = ${purpose} LIMIT 1)`;
  const consented = sql`EXISTS (SELECT FROM ${consents}
    WHERE ${consents.patientId} = ${patients.id} AND ${consents.purpose} = ${purpose}
      AND coalesce(${consents.recipientIds}::jsonb @> to_jsonb(${recipientId}::text), ${general})
      AND (${consents.sensitivity} = ${sensitivity} OR (${consents.sensitivity} = 'PART2' AND ${general}))
      AND ${consents.withdrawnAt} IS NULL AND coalesce(${consents.expiresAt} > ${at}, true))`;
  const allowed = sql`${basis} IS NOT NULL AND ${patients.deletedAt} IS NULL AND ${patients.anonymisedAt} IS NULL
    AND ((${general} AND ${basis} <> 'CONSENT') OR ${consented})`;
  return sql`(SELECT coalesce(bool_and(${allowed}), ${general})
    FROM unnest(${patientsOf(exposed)}) AS involved(reference)
    LEFT JOIN ${patients} ON ${patients.reference} = involved.reference)`;
}
