import { type SQL, sql } from 'drizzle-orm';

import type { Classified } from '../../db/classification/classes.js';
import { classification } from '../../db/classification/index.js';
import type { Subject, Tie } from '../../db/classification/ties.js';
import type { Orm } from '../../db/connection.js';
import { remember } from '../../lib/collections.js';
import type { Patient } from '../patients/patients.js';

/** One patient's rows in one table. */
export interface Holding {
  about: SQL;
  /** Which of them concern another patient as well. */
  shared: SQL;
  subject: Subject;
}

export const patientTables = classification.filter(({ ties }) => ties.length > 0);

const recordTables = patientTables.filter(
  ({ internal, ties }) => !internal && ties.every(({ through }) => through !== 'all'),
);

const parentsOf = ({ through }: Tie) =>
  through === 'all' ? recordTables : patientTables.filter(({ table }) => through?.includes(table));

const anyOf = (conditions: SQL[]) => sql`(${sql.join([sql`false`, ...conditions], sql` OR `)})`;

/** The SQL function `anonymize_patient` makes the same. */
export const pseudonymOf = ({ id }: Patient) => `anonymized-${id}`;

/** Follows the classification's ties. The IDs of a table that others lead through are read once. */
export function holdingsOf(orm: Orm, patient: Patient) {
  const known = { id: patient.id, reference: patient.reference, pseudonym: pseudonymOf(patient) };
  const found = new Map<Classified, Promise<{ id: string; shared: boolean | null }[]>>();

  const rowsIn = (entry: Classified) =>
    remember(found, entry, async () => {
      const { about, shared } = await holdingIn(entry);
      return orm.execute<{ id: string; shared: boolean | null }>(
        sql`SELECT id, ${shared} AS shared FROM ${entry.table} WHERE ${about}`,
      );
    });

  async function holdingIn(entry: Classified): Promise<Holding> {
    const about: SQL[] = [];
    const shared: SQL[] = [];
    const related: string[][] = [];
    for (const tie of entry.ties) {
      const rows = (await Promise.all(parentsOf(tie).map(rowsIn))).flat();
      const ids = rows.map(({ id }) => id);
      related.push(ids);
      about.push(tie.about({ ...known, related: ids }));
      if (tie.shared)
        shared.push(tie.shared({ ...known, related: rows.filter((row) => row.shared).map(({ id }) => id) }));
    }
    return { about: anyOf(about), shared: anyOf(shared), subject: { ...known, related: related.flat() } };
  }

  return { holdingIn, idsIn: async (entry: Classified) => (await rowsIn(entry)).map(({ id }) => id) };
}
