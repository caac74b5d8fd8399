import { sql } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import { z } from 'zod';

import type { Classified } from '../../db/classification/classes.js';
import type { Orm } from '../../db/connection.js';
import { events, patients } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { defineAction } from '../action.js';
import { withdrawAll } from '../consents/withdraw.js';
import { closeGate } from '../disclosures/gate.js';
import { lockTurn } from '../executions/duty.js';
import { reference } from '../input.js';
import { lockPatient, patientEntity } from '../patients/patients.js';
import { accessChanged } from '../patients/standing.js';
import { type Holding, holdingsOf, patientTables } from './holdings.js';

const UNFINISHED_SHOWN = 100;

type Held = Classified & Holding;

async function assertFinished(orm: Orm, held: Held[]): Promise<void> {
  const unfinished: Record<string, string[]> = {};
  for (const { name, table, about, unfinished: isOpen } of held) {
    if (!isOpen) continue;
    // A signal has no ID, and stands for its execution.
    const id = sql.raw('id' in table ? 'id' : 'execution_id');
    const rows = await orm.execute<{ id: string }>(
      sql`SELECT DISTINCT ${id} AS id FROM ${table} WHERE ${about} AND ${isOpen} LIMIT ${UNFINISHED_SHOWN}`,
    );
    if (rows.length > 0) unfinished[name] = rows.map((row) => row.id);
  }
  const kinds = Object.keys(unfinished).map((name) => name.replaceAll('_', ' '));
  if (kinds.length === 0) return;
  const message = `The patient has unfinished ${kinds.join(', ')}. Finish or cancel what extensions.unfinished lists first.`;
  throw new AppError('conflict', message, { unfinished });
}

/** Each column that anonymization changes, and its new value. A null stays null. */
const blanksOf = ({ columns, subject }: Held) =>
  columns.flatMap(({ key, column, eraser }) => {
    if (!eraser) return [];
    const value = sql`CASE WHEN ${column} IS NOT NULL THEN (${eraser(column, subject)})::${sql.raw(column.getSQLType())} END`;
    return { name: sql.identifier(toSnakeCase(key)), value };
  });

async function erase(orm: Orm, held: Held): Promise<void> {
  const { table, about, erasure } = held;
  const assignments = blanksOf(held).map(({ name, value }) => sql`${name} = ${value}`);
  if (erasure === 'delete') await orm.execute(sql`DELETE FROM ${table} WHERE ${about}`);
  else if (assignments.length > 0)
    await orm.execute(sql`UPDATE ${table} SET ${sql.join(assignments, sql`, `)} WHERE ${about}`);
}

/** The SQL function has its own list of columns. One that it has fallen behind on undoes the whole anonymization. */
async function assertErased(orm: Orm, held: Held, ids: string[]): Promise<void> {
  const differences = blanksOf(held).map(({ name, value }) => sql`${name}::text IS DISTINCT FROM (${value})::text`);
  const left = await orm.execute(
    sql`SELECT id FROM ${held.table} WHERE id = ANY(${sql.param(ids)}::uuid[]) AND (${sql.join(differences, sql` OR `)}) LIMIT 1`,
  );
  if (left.length > 0) throw new Error(`anonymize_patient left content in ${held.name}.`);
}

export const anonymizePatient = defineAction({
  name: 'anonymizePatient',
  permission: 'patients.anonymize',
  input: z.object({ patient: reference }),
  conflicts: { patients_reference: 'Another patient has the reference that this one would be given.' },
  async run(act, input) {
    const { orm } = act;
    lockTurn(act);
    closeGate(act);
    const before = await lockPatient(act, { reference: input.patient });
    if (before.anonymizedAt) throw new AppError('conflict', 'This patient has been anonymized already.');

    // All is found before anything changes, as erasing cuts the ties.
    const { holdingIn, idsIn } = holdingsOf(orm, before);
    const held: Held[] = [];
    for (const entry of patientTables) held.push({ ...entry, ...(await holdingIn(entry)) });
    await assertFinished(orm, held);
    const idsOf = (table: Held['table']) =>
      idsIn(
        required(
          patientTables.find((entry) => entry.table === table),
          'a table',
        ),
      );

    act.update(patients, { id: before.id, anonymizedAt: act.now, deletedAt: before.deletedAt ?? act.now });
    await orm.execute(sql`SELECT caregate.anonymize_patient(${before.id}, ${sql.param(await idsOf(events))}::uuid[])`);
    // Deletions come last, because a tie may look at the rows that they remove.
    for (const entry of held) {
      if (entry.erasure === 'guarded') await assertErased(orm, entry, await idsOf(entry.table));
      else if (entry.erasure === undefined) await erase(orm, entry);
    }
    for (const entry of held) if (entry.erasure === 'delete') await erase(orm, entry);

    // Only now, so that the events and updates which tell of the withdrawals carry the new reference.
    const patient = await lockPatient(act, { id: before.id });
    const withdrawnCount = await withdrawAll(act, 'anonymizePatient', patient, act.services.clock.now());
    act.record(patientEntity, patient.id, before, patient);
    accessChanged(act);
    return { patient, withdrawnCount };
  },
});
