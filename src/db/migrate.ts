import { fileURLToPath } from 'node:url';

import { drizzle } from 'drizzle-orm/node-postgres';
import { migrate as applyMigrations } from 'drizzle-orm/node-postgres/migrator';
import pg from 'pg';

import { SetupError } from '../lib/errors.js';
import { migrateQueues, QUEUE_SCHEMA } from './queues.js';
import { withSession } from './session.js';

export const migrations = {
  migrationsFolder: fileURLToPath(new URL('../../drizzle', import.meta.url)),
  migrationsSchema: 'caregate_migrations',
  migrationsTable: 'applied',
};

/** Brings the schema up to date and gives the restricted role its rights. Safe to repeat, and to run twice at once. */
export async function migrate(ownerUrl: string, appUrl: string): Promise<void> {
  await withSession(ownerUrl, 'DATABASE_URL', async (client) => {
    await client.query(`SELECT pg_advisory_lock(hashtextextended('caregate.migrate', 0))`);
    await assertSuitable(client);
    const role = await ensureRole(client, appUrl);
    await applyMigrations(drizzle(client), migrations);
    await migrateQueues(client);
    await grantRights(client, role);
  });
}

async function assertSuitable(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ version: number; encoding: string }>(
    `SELECT current_setting('server_version_num')::int / 10000 AS version, current_setting('server_encoding') AS encoding`,
  );
  for (const { version, encoding } of rows) {
    if (version < 15) throw new SetupError(`PostgreSQL 15 or later is needed; DATABASE_URL has ${version}.`);
    if (encoding !== 'UTF8') throw new SetupError(`The database must use the UTF8 encoding, not ${encoding}.`);
  }
}

async function ensureRole(client: pg.Client, appUrl: string): Promise<string> {
  const { user = '', password } = new pg.Client({ connectionString: appUrl });
  if (user === client.user) {
    throw new SetupError('DATABASE_APP_URL must name another role than DATABASE_URL: one that owns nothing.');
  }
  const role = pg.escapeIdentifier(user);
  const existing = await client.query('SELECT FROM pg_roles WHERE rolname = $1', [user]);
  if (existing.rowCount === 0) {
    await client
      .query(`CREATE ROLE ${role} LOGIN PASSWORD ${password ? pg.escapeLiteral(password) : 'NULL'}`)
      .catch(() => {
        throw new SetupError(
          `The role ${role} of DATABASE_APP_URL does not exist, and the owner may not create it. Run: CREATE ROLE ${role} LOGIN PASSWORD '…'`,
        );
      });
  }
  return role;
}

/** Partitions get no rights, so they are reached through their parent alone. */
async function grantRights(client: pg.Client, role: string): Promise<void> {
  const { rows: tables } = await client.query<{ name: string; appendOnly: boolean; versioned: boolean }>(
    `SELECT c.oid::regclass::text AS name,
       EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = 'append_only') AS "appendOnly",
       EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'current') AS versioned
     FROM pg_class c WHERE relnamespace = 'caregate'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition`,
  );
  const ledger = migrations.migrationsSchema;
  await client.query(
    [
      `GRANT USAGE ON SCHEMA caregate, ${QUEUE_SCHEMA}, ${ledger} TO ${role}`,
      ...tables.map(
        ({ name, appendOnly }) => `GRANT SELECT, INSERT${appendOnly ? '' : ', UPDATE, DELETE'} ON ${name} TO ${role}`,
      ),
      ...tables.filter(({ versioned }) => versioned).map(({ name }) => `GRANT UPDATE (current) ON ${name} TO ${role}`),
      'REVOKE ALL ON ALL ROUTINES IN SCHEMA caregate FROM PUBLIC',
      `GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA caregate TO ${role}`,
      `GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${QUEUE_SCHEMA} TO ${role}`,
      `GRANT USAGE ON ALL SEQUENCES IN SCHEMA ${QUEUE_SCHEMA} TO ${role}`,
      `GRANT SELECT ON ALL TABLES IN SCHEMA ${ledger} TO ${role}`,
    ].join(';'),
  );
}
