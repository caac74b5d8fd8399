import { sql } from 'drizzle-orm';
import { z } from 'zod';

import type { Classified } from '../../db/classification/classes.js';
import { invalidInput } from '../../lib/errors.js';
import { isUuid, LOWEST_ID } from '../../lib/ids.js';
import { limits } from '../../lib/limits.js';
import { type Act, defineAction } from '../action.js';
import { cursorText, reference } from '../input.js';
import { lockPatient, patientEntity } from '../patients/patients.js';
import { type SealedColumn, unseal } from '../sealing.js';
import { type Holding, holdingsOf, patientTables } from './holdings.js';

const exported = patientTables.filter(({ internal }) => !internal);

const cursorAt = ({ name }: Classified, id: string) => Buffer.from(`${name}/${id}`).toString('base64url');

function placeOf(cursor: string | null | undefined): { index: number; afterId: string } {
  if (cursor == null) return { index: 0, afterId: LOWEST_ID };
  const [name, afterId = ''] = Buffer.from(cursor, 'base64url').toString().split('/');
  const index = exported.findIndex((entry) => entry.name === name);
  if (index < 0 || !isUuid(afterId)) throw invalidInput({ after: 'is not a cursor that exportPatient gave' });
  return { index, afterId };
}

/** A row that concerns other patients too is listed without its content, which may be theirs. */
function recordOf(act: Act, { columns }: Classified, row: Record<string, unknown>, shared: boolean) {
  const fields = columns.flatMap(({ key, dataClass }): [string, unknown][] => {
    const value = row[key];
    if (dataClass === 'secret' || (shared && dataClass !== 'plain')) return [];
    if (dataClass !== 'regulated' || typeof value !== 'string') return [[key, value]];
    const column = key as SealedColumn; // The classification's test holds this class to such names.
    const holder = Object.assign({ [column]: value }, { organizationId: act.organizationId, id: String(row.id) });
    const name = key.replace(/^sealed(.)/, (_, initial: string) => initial.toLowerCase());
    return [[name, unseal(act.services, holder, column)]];
  });
  return Object.fromEntries(shared ? [...fields, ['sharedWithOtherPatients', true]] : fields);
}

/** Sizes are read first, so that a page of large rows is never loaded whole. */
async function takeFrom(
  act: Act,
  entry: Classified,
  holding: Holding,
  afterId: string,
  room: { rows: number; bytes: number },
) {
  const sizes = await act.orm.execute<{ id: string; bytes: number; shared: boolean | null }>(sql`
    SELECT id, octet_length(${sql.identifier(entry.name)}::text) AS bytes, ${holding.shared} AS shared FROM ${entry.table}
    WHERE ${holding.about} AND id > ${afterId} ORDER BY id LIMIT ${room.rows}`);
  const taken = new Map<string, boolean>();
  for (const { id, bytes, shared } of sizes) {
    if (room.bytes <= 0) break;
    room.rows -= 1;
    room.bytes -= bytes;
    taken.set(id, shared === true);
  }
  const ids = [...taken.keys()];
  const which = sql`id = ANY(${sql.param(ids)}::uuid[])`;
  const rows =
    ids.length === 0
      ? []
      : await act.orm
          .select()
          .from(entry.table)
          .where(which)
          .orderBy(sql`id`);
  return {
    records: rows.map((row) => recordOf(act, entry, row, taken.get(String(row.id)) !== false)),
    lastId: ids.at(-1),
  };
}

/** An action, so that the audit log shows who took a patient's data. */
export const exportPatient = defineAction({
  name: 'exportPatient',
  permission: 'patients.export',
  input: z.object({ patient: reference, after: cursorText.nullish() }),
  async run(act, input) {
    const start = placeOf(input.after);
    const patient = await lockPatient(act, { reference: input.patient });
    const { holdingIn } = holdingsOf(act.orm, patient);
    const room = { rows: limits.patientExportRows, bytes: limits.patientExportBytes };
    const records: Record<string, object[]> = {};
    let nextCursor: string | null = null;
    for (const [offset, entry] of exported.slice(start.index).entries()) {
      const page = await takeFrom(act, entry, await holdingIn(entry), offset === 0 ? start.afterId : LOWEST_ID, room);
      if (page.lastId === undefined) continue;
      records[entry.name] = page.records;
      if (room.rows > 0 && room.bytes > 0) continue;
      nextCursor = cursorAt(entry, page.lastId);
      break;
    }
    const count = limits.patientExportRows - room.rows;
    act.record(patientEntity, patient.id, {}, { exportedRecords: count });
    return { patientId: patient.id, records, count, nextCursor };
  },
});
