import type { SQL } from 'drizzle-orm';
import pg from 'pg';

import { firstIdAt } from '../lib/ids.js';
import { dialect } from './connection.js';

/** Dropping a month takes the owner's session. The restricted role has no way to it, not even through a function. */

export interface Month {
  /** The partition's, such as `events_2026_03`. */
  name: string;
  table: string;
  end: Date;
  /** Its range of IDs, without the last. */
  from: string;
  until: string;
}

/** Oldest first. */
export async function monthsOf(owner: pg.Client, table: string): Promise<Month[]> {
  const { rows } = await owner.query<{ name: string }>(
    `SELECT relname AS name FROM pg_inherits JOIN pg_class ON oid = inhrelid
     WHERE inhparent = $1::regclass AND relname ~ '_\\d{4}_\\d{2}$' ORDER BY 1`,
    [`caregate.${table}`],
  );
  return rows.map(({ name }) => {
    const [year = 0, month = 0] = name.split('_').slice(-2).map(Number);
    const end = new Date(Date.UTC(year, month));
    return { name, table, end, from: firstIdAt(new Date(Date.UTC(year, month - 1))), until: firstIdAt(end) };
  });
}

/**
 * Drops the partition, and puts a new one in its place if any rows are to stay. `staying` has a query for their IDs in
 * each organization. These run under the table's lock, so that nothing can come to need a row after they have looked.
 */
export async function dropMonth(owner: pg.Client, month: Month, staying: Map<string, SQL>): Promise<number> {
  const inSchema = (name: string) => `caregate.${pg.escapeIdentifier(name)}`;
  const [parent, child, successor] = [inSchema(month.table), inSchema(month.name), inSchema(`${month.name}_next`)];
  let kept = 0;
  await owner.query('BEGIN');
  try {
    // Every request queues behind this lock while it is awaited, so the wait is short.
    await owner.query(`SET LOCAL lock_timeout = '2s'; LOCK TABLE ${parent} IN ACCESS EXCLUSIVE MODE;
      CREATE TABLE ${successor} (LIKE ${parent} INCLUDING DEFAULTS INCLUDING CONSTRAINTS)`);
    for (const [organizationId, ids] of staying) {
      const { sql: text, params } = dialect.sqlToQuery(ids);
      await owner.query(`SELECT set_config('caregate.organization_id', $1, true)`, [organizationId]);
      // An owner that is a superuser is not bound by the policy.
      const own = `organization_id = ${pg.escapeLiteral(organizationId)}`;
      const copy = `INSERT INTO ${successor} SELECT * FROM ${child} WHERE ${own} AND id = ANY(ARRAY(${text}))`;
      kept += (await owner.query(copy, params)).rowCount ?? 0;
    }
    await owner.query(
      kept === 0
        ? `DROP TABLE ${child}, ${successor}`
        : `DROP TABLE ${child}; ALTER TABLE ${successor} RENAME TO ${pg.escapeIdentifier(month.name)};
           ALTER TABLE ${parent} ATTACH PARTITION ${child} FOR VALUES FROM ('${month.from}') TO ('${month.until}');
           CALL caregate.isolate_tenants('${child}'); CALL caregate.refuse_truncation('${child}')`,
    );
    await owner.query('COMMIT');
    return kept;
  } catch (error) {
    await owner.query('ROLLBACK').catch(() => undefined);
    throw error;
  }
}
