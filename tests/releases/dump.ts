import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

import { drizzle } from 'drizzle-orm/node-postgres';
import { migrate as applyMigrations } from 'drizzle-orm/node-postgres/migrator';
import pg from 'pg';

import { migrations } from '../../src/db/migrate.js';
import { withSession } from '../../src/db/session.js';
import type { Release } from './kept.js';

/**
 * A kept database is its rows as plain SQL, which any supported PostgreSQL reads with no other program. BullMQ's tables
 * are left out, as its jobs are rebuilt from the rows.
 */

const TABLES = `
  SELECT c.oid::regclass::text AS name, array_agg(quote_ident(attname) ORDER BY attnum) AS columns
  FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
  WHERE relnamespace = 'caregate'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition GROUP BY 1 ORDER BY 1`;

const SEQUENCES = `
  SELECT format('SELECT setval(%L, %s)', schemaname || '.' || sequencename, last_value) AS statement
  FROM pg_sequences WHERE schemaname = 'caregate' AND last_value IS NOT NULL ORDER BY 1`;

const RECEIVER = 'kept.receiver';

/** The server at `receiverUrl` will be gone, so the dump ends by pointing what called it at the one of its day. */
export const dump = (superuserUrl: string, now: Date, receiverUrl: string) =>
  withSession(superuserUrl, 'the recording server', async (client) => {
    await client.query(`SET timezone = 'UTC'`);
    const statements = [
      `SELECT caregate.make_partitions('${now.toISOString()}')`,
      // Tables refer to one another in circles, so foreign keys and triggers must stand aside.
      'SET session_replication_role = replica',
    ];
    for (const { name, columns } of (await client.query<{ name: string; columns: string[] }>(TABLES)).rows) {
      const literals = columns.map((column) => `quote_nullable(${column}::text)`).join(', ');
      const { rows } = await client.query(`SELECT array_to_string(ARRAY[${literals}], ', ') AS row FROM ${name}`);
      const values = rows.map(({ row }) => `(${row})`).join(',\n');
      if (values) statements.push(`INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE VALUES\n${values}`);
    }
    const moved = (column: string) =>
      `${column} = replace(${column}, '${receiverUrl}', current_setting('${RECEIVER}'))`;
    statements.push(
      ...(await client.query(SEQUENCES)).rows.map(({ statement }) => statement),
      `UPDATE caregate.connections SET ${moved('base_url')}`,
      `UPDATE caregate.webhooks SET ${moved('url')}`,
    );
    return gzipSync(`${statements.join(';\n')};\n`, { level: 9 });
  });

/** Makes an empty database what it was under that release: its migrations and no later ones, then its rows. */
export async function restore(
  release: Release,
  { ownerUrl, superuserUrl }: { ownerUrl: string; superuserUrl: string },
  receiverUrl: string,
): Promise<void> {
  const migrationsFolder = await mkdtemp(join(tmpdir(), 'caregate-migrations-'));
  try {
    await cp(migrations.migrationsFolder, migrationsFolder, { recursive: true });
    const journalFile = join(migrationsFolder, 'meta', '_journal.json');
    const journal = JSON.parse(await readFile(journalFile, 'utf8'));
    const entries = journal.entries.slice(0, release.names.migrations!.length);
    await writeFile(journalFile, JSON.stringify({ ...journal, entries }));
    await withSession(ownerUrl, 'the test server', (client) =>
      applyMigrations(drizzle(client), { ...migrations, migrationsFolder }),
    );
  } finally {
    await rm(migrationsFolder, { recursive: true });
  }
  const rows = gunzipSync(await readFile(release.path('database'))).toString();
  await withSession(superuserUrl, 'the test server', (client) =>
    client.query(`SET ${RECEIVER} = ${pg.escapeLiteral(receiverUrl)};\n${rows}`),
  );
}
