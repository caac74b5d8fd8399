import { and, getTableColumns, getTableName, is, notLike, sql } from 'drizzle-orm';
import { type PgColumn, PgTable } from 'drizzle-orm/pg-core';

import * as tables from '../db/tables/index.js';
import { LOWEST_ID } from '../lib/ids.js';
import { auditUpkeep, everyScope } from './audit/upkeep.js';
import type { RecordTable } from './entity.js';
import { seal, type SealedColumn, unseal } from './sealing.js';
import type { Services } from './services.js';
import { runWork, type Work } from './work.js';

const ROWS_PER_BATCH = 200;

interface Place {
  table: RecordTable;
  name: SealedColumn;
  column: PgColumn;
}

export interface Rotation {
  resealed: number;
  /** Values that no key of this keyring opens. They are left as they are. */
  unreadable: number;
  /** How many values are now under each key, by its number. */
  underKey: Map<number, number>;
  newestKey: number;
}

const isSealed = (name: string): name is SealedColumn => name.startsWith('sealed');

export const sealedColumns: Place[] = Object.values<unknown>(tables)
  .filter((table): table is RecordTable => is(table, PgTable) && 'id' in table)
  .flatMap((table) =>
    Object.entries<PgColumn>(getTableColumns(table)).flatMap(([name, column]) =>
      isSealed(name) ? { table, name, column } : [],
    ),
  );

const keyOf = (sealed: string) => Number.parseInt(sealed.slice(1));

/** The rows are locked, so a secret that a server changes meanwhile is never overwritten with its old value. */
async function resealBatch(work: Work, { table, name, column }: Place, after: string, runId: string) {
  const { services, organizationId } = work;
  const { currentPrefix } = services.keyring;
  const rows = await work.orm.execute<{ id: string; value: string }>(sql`
    SELECT id, ${column} AS value FROM ${table} WHERE ${and(sql`id > ${after}`, notLike(column, `${currentPrefix}%`))}
    ORDER BY id LIMIT ${ROWS_PER_BATCH} FOR NO KEY UPDATE`);
  let resealed = 0;
  for (const { id, value } of rows) {
    const row = { organizationId, id };
    const plain = tryToOpen(() => unseal(services, Object.assign({ [name]: value }, row), name));
    if (plain === undefined) continue;
    work.update(table, { id, [name]: seal(services, row, name, plain) });
    resealed += 1;
  }
  if (resealed > 0)
    auditUpkeep(work, 'rotateKeys', runId, { table: getTableName(table), resealed, key: keyOf(currentPrefix) });
  return { resealed, unreadable: rows.length - resealed, last: rows.at(-1)?.id };
}

function tryToOpen(open: () => string): string | undefined {
  try {
    return open();
  } catch {
    return undefined;
  }
}

/** Seals every value anew that is not under the newest key. Safe to repeat, and to break off. */
export async function rotateKeys(services: Services): Promise<Rotation> {
  const runId = services.newId();
  const result: Rotation = {
    resealed: 0,
    unreadable: 0,
    underKey: new Map(),
    newestKey: keyOf(services.keyring.currentPrefix),
  };
  for await (const organizationId of everyScope(services)) {
    for (const place of sealedColumns) {
      for (let after: string | undefined = LOWEST_ID; after !== undefined;) {
        const from: string = after;
        const batch = await runWork(services, organizationId, (work) => resealBatch(work, place, from, runId));
        result.resealed += batch.resealed;
        result.unreadable += batch.unreadable;
        after = batch.last;
      }
      const counts = await services.database.reader(organizationId).execute<{ prefix: string; count: number }>(sql`
        SELECT split_part(${place.column}, '.', 1) AS prefix, count(*)::int AS count FROM ${place.table}
        WHERE ${place.column} IS NOT NULL GROUP BY 1`);
      for (const { prefix, count } of counts)
        result.underKey.set(keyOf(prefix), (result.underKey.get(keyOf(prefix)) ?? 0) + count);
    }
  }
  return result;
}
