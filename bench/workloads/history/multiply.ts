import type { Client } from 'pg';

import { withSession } from '../../../src/db/session.js';
import { remember } from '../../../src/lib/collections.js';
import { firstIdAt } from '../../../src/lib/ids.js';
import { inParallel } from '../../harness/load.js';

type Row = Record<string, string | null>;

/** Each table that a visit adds rows to. */
const TABLES = `events event_keys executions step_runs tasks notifications audit_entries approvals decision_evaluations
  sla_clocks deliveries delivery_attempts disclosures patients consents form_submissions external_records reference_links
  jobs dead_letters`.split(/\s+/);
const TABLES_AT_ONCE = 3;
const SPAN_MS = 7 * 86_400_000;
/** Stands for the time in an ID, which each copy fills in. */
const STAMP = '§';
const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

interface Sample {
  /** Before the first organization was made. */
  foundedAt: Date;
  /** After all configuration, and before the first event. */
  publishedAt: Date;
}

/**
 * Copies all that was stored from `publishedAt` on, evenly over the week before the sample. Each copy has IDs of its
 * own time, inside JSON and text too, and refers to the same configuration.
 */
export async function multiply(url: string, { foundedAt, publishedAt }: Sample, copies: number): Promise<void> {
  const config = { options: '-c search_path=caregate -c maintenance_work_mem=256MB -c jit=off' };
  const inSession = <Result>(use: (client: Client) => Promise<Result>) =>
    withSession(url, 'the benchmark', use, config);
  const firstId = firstIdAt(publishedAt);
  const tables = await Promise.all(TABLES.map((name) => inSession((client) => read(client, name, firstId))));
  const dropped = await inSession(dropIndexes);

  const stencils = stencilsOf(tables, firstId);
  const fill = (table: Table) =>
    inSession(async (client) => {
      await copy(client, table, copies, foundedAt);
      for (const { restore, owner } of dropped) if (owner === table.name) await client.query(restore);
      await client.query(`VACUUM ${table.name}`);
    });
  await inParallel(stencils.length, (index) => fill(stencils[index]!), TABLES_AT_ONCE);

  await inSession(async (client) => {
    for (const { restore, owner } of dropped) if (owner === null) await client.query(restore);
    // Otherwise the worker would chain all the copied audit entries while it is being measured.
    await client.query(
      `INSERT INTO audit_floors (organization_id, floor, next_floor, noted_at) SELECT id, $1, $1, now() FROM organizations
       ON CONFLICT (organization_id) DO UPDATE SET floor = $1`,
      [firstIdAt(foundedAt)],
    );
    await client.query('VACUUM ANALYZE');
  });
}

interface Table {
  name: string;
  columns: { name: string; type: string }[];
  /** Every value is text. */
  rows: Row[];
}

async function read(client: Client, name: string, firstId: string): Promise<Table> {
  const idColumn = name === 'event_keys' ? 'event_id' : 'id';
  const { rows: columns } = await client.query<Table['columns'][number]>(
    `SELECT attname AS name, atttypid::regtype AS type FROM pg_attribute
     WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped`,
    [name],
  );
  const texts = columns.map((column) => `"${column.name}"::text`);
  const { rows } = await client.query<Row>(`SELECT ${texts.join()} FROM ${name} WHERE ${idColumn} >= $1`, [firstId]);
  return { name, columns, rows };
}

/** Replaces each UUID but those of the configuration with one that lacks its time. Their order is kept. */
function stencilsOf(tables: Table[], firstId: string): Table[] {
  const everything = JSON.stringify(tables);
  const isConfiguration = (id: string) => id[14] === '7' && id < firstId;
  const stencils = new Map<string, string>();
  for (const id of everything
    .match(UUID)!
    .filter((each) => !isConfiguration(each))
    .sort())
    remember(stencils, id, () => `${STAMP}-7000-8000-${stencils.size.toString(16).padStart(12, '0')}`);
  return JSON.parse(everything.replace(UUID, (id) => stencils.get(id) ?? id));
}

async function copy(client: Client, { name, columns, rows }: Table, copies: number, before: Date): Promise<void> {
  const parts = columns.map((column) => {
    const [field, { type }] = [`"${column.name}"`, column];
    if (rows.some((row) => row[column.name]?.includes(STAMP)))
      return { field, held: 'text', value: `replace(${field}, '${STAMP}', stamp)::${type}` };
    return { field, held: type, value: type.startsWith('timestamp') ? `${field} - created_at + copies.at` : field };
  });
  await client.query(
    `CREATE TEMPORARY TABLE stencils AS SELECT ${parts.map(({ field, held }) => `${field}::${held}`).join()}
     FROM json_to_recordset($1) AS (${parts.map(({ field }) => `${field} text`).join()})`,
    [JSON.stringify(rows)],
  );
  await client.query(
    `CREATE TEMPORARY TABLE copies AS
     SELECT at, left(first_id_at(at)::text, 13) AS stamp
     FROM generate_series($1::integer, 1, -1) AS age, date_trunc('milliseconds', $2::timestamptz - age * $3::interval) AS at`,
    [copies, before, `${Math.floor(SPAN_MS / (copies + 1))} milliseconds`],
  );
  // The lateral join fixes the order: oldest first and organizations mixed, as rows lie in a table that grew by use.
  await client.query(`INSERT INTO ${name} (${parts.map(({ field }) => field).join()})
    SELECT ${parts.map(({ value }) => value).join()}
    FROM copies, LATERAL (SELECT * FROM stencils WHERE copies.at IS NOT NULL OFFSET 0) AS stencil`);
}

interface Dropped {
  drop: string;
  restore: string;
  /** The table; null for a foreign key, which needs two. */
  owner: string | null;
}

/** Loading is much quicker without. Put back, the keys check that the copies are distinct and refer to real rows. */
async function dropIndexes(client: Client): Promise<Dropped[]> {
  const { rows } = await client.query<Dropped>(
    `SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS drop,
       format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS restore,
       CASE WHEN contype <> 'f' THEN conrelid::regclass::text END AS owner
     FROM pg_constraint
     WHERE contype IN ('f', 'p', 'u') AND conparentid = 0 AND ARRAY[conrelid, confrelid]::regclass[] && $1::regclass[]
     UNION ALL
     SELECT format('DROP INDEX %s', indexrelid::regclass), replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON '),
       indrelid::regclass::text
     FROM pg_index WHERE indrelid = ANY($1) AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)
     ORDER BY owner NULLS FIRST`,
    [TABLES],
  );
  for (const { drop } of rows) await client.query(drop);
  return rows;
}
