import { inArray, type SQL, sql } from 'drizzle-orm';

import { ALSO_PART2, type Sensitivity } from '../../db/enums.js';
import { consents, patients, purposes } from '../../db/tables/index.js';
import type { Partner } from '../access/caller.js';
import type { Exposed } from '../entity.js';

/** The references of all the patients that a row concerns, as `text[]`. */
export function patientsOf({ patient, patients: others }: Exposed<unknown>): SQL<string[]> {
  return sql`array_remove(ARRAY[${patient ?? sql`NULL`}]::text[] || ARRAY(SELECT json_array_elements_text(${others})), NULL)`;
}

export const floorOf = ({ floor }: Exposed<unknown>) => sql<Sensitivity>`coalesce(${floor ?? sql`NULL`}, 'GENERAL')`;

/**
 * The rows that rules.ts would allow. This keeps pages full and `hasNextPage` honest, and lets nothing out: the gate
 * judges every row again. A test holds the two to the same answers.
 */
export function likelyAllowed(exposed: Exposed<unknown>, { recipientId, purpose }: Partner, at: Date): SQL {
  const levels = sql`(${exposed.sensitivity}, ${floorOf(exposed)})`;
  const notes = sql`('SUD_COUNSELING_NOTES' IN ${levels})`;
  const part2 = sql`('PART2' IN ${levels} OR (${notes} AND ${ALSO_PART2}::text = ANY(${patientsOf(exposed)})))`;
  const general = sql`(${exposed.sensitivity} = 'GENERAL' AND ${floorOf(exposed)} = 'GENERAL')`;
  const basis = sql`(SELECT ${purposes.legalBasis} FROM ${purposes} WHERE ${purposes.key} = ${purpose} LIMIT 1)`;
  const has = (...covering: Sensitivity[]) => sql`EXISTS (SELECT FROM ${consents}
    WHERE ${consents.patientId} = ${patients.id} AND ${consents.purpose} = ${purpose}
      AND coalesce(${consents.recipientIds}::jsonb @> to_jsonb(${recipientId}::text), ${general})
      AND ${inArray(consents.sensitivity, covering)}
      AND ${consents.withdrawnAt} IS NULL AND coalesce(${consents.expiresAt} > ${at}, true))`;
  const consented = sql`CASE WHEN ${general} THEN ${has('GENERAL', 'PART2')}
    ELSE (NOT ${part2} OR ${has('PART2')}) AND (NOT ${notes} OR ${has('SUD_COUNSELING_NOTES')}) END`;
  const allowed = sql`${basis} IS NOT NULL AND ${patients.deletedAt} IS NULL AND ${patients.anonymizedAt} IS NULL
    AND ((${general} AND ${basis} <> 'CONSENT') OR ${consented})`;
  return sql`(SELECT coalesce(bool_and(${allowed}), ${general})
    FROM unnest(array_remove(${patientsOf(exposed)}, ${ALSO_PART2}::text)) AS involved(reference)
    LEFT JOIN ${patients} ON ${patients.reference} = involved.reference)`;
}
