import { readMigrationFiles } from 'drizzle-orm/migrator';
import type pg from 'pg';

import { codeOf, SetupError } from '../lib/errors.js';
import { migrations } from './migrate.js';
import { withSession } from './session.js';

/** Refuses to run on a database that is behind this release, or as a role that row-level security would not bind. */
export async function assertReady(appUrl: string): Promise<void> {
  await withSession(appUrl, 'DATABASE_APP_URL', async (client) => {
    await assertRestricted(client);
    await assertMigrated(client);
  });
}

async function assertRestricted(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ reason: string }>(
    `SELECT CASE WHEN rolsuper THEN 'is a superuser' WHEN rolbypassrls THEN 'has BYPASSRLS'
       ELSE 'owns Caregate''s tables' END AS reason
     FROM pg_roles r
     WHERE pg_has_role(r.oid, 'MEMBER') AND (rolsuper OR rolbypassrls OR EXISTS (
       SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = 'caregate' AND relowner = r.oid))
     ORDER BY rolsuper DESC`,
  );
  if (rows[0]) {
    throw new SetupError(
      `The role of DATABASE_APP_URL (or one it belongs to) ${rows[0].reason}, so it could bypass row-level security. Use a role that owns nothing.`,
    );
  }
}

const MISSING_OR_FORBIDDEN = ['42P01', '42501'];

async function assertMigrated(client: pg.Client): Promise<void> {
  const latest = readMigrationFiles(migrations).at(-1)?.folderMillis;
  const applied = await client
    .query(`SELECT FROM ${migrations.migrationsSchema}.${migrations.migrationsTable} WHERE created_at = $1`, [latest])
    .catch((error: unknown) => {
      if (!MISSING_OR_FORBIDDEN.includes(codeOf(error) ?? '')) throw error;
    });
  if (!applied?.rowCount) throw new SetupError('The database is not set up for this release. Run `caregate migrate`.');
}
