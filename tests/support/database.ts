import { randomUUID } from 'node:crypto';

import pg from 'pg';
import { inject } from 'vitest';

const lastRows = (results: pg.QueryResult | pg.QueryResult[]) => [results].flat().at(-1)!.rows;

export async function runSql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    return lastRows(await client.query(text, values));
  } finally {
    await client.end();
  }
}

/** Like `runSql`, on sessions that are kept: a new one costs far more than most statements, and tests poll with these. */
function keepSessions(url: string) {
  const pool = new pg.Pool({ connectionString: url, max: 50, idleTimeoutMillis: 0 });
  // Dropping the database ends them.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  async function sql(text: string, values?: unknown[]) {
    const client = await pool.connect();
    try {
      return lastRows(await client.query(text, values));
    } finally {
      // No role or setting is left for the next caller. This fails in an open transaction, which ends with its session.
      await client.query('DISCARD ALL').then(
        () => client.release(),
        () => client.release(true),
      );
    }
  }
  return { sql, end: () => void pool.end() };
}

/** A database of its own on the run's server: migrated, or with `empty`, as an operator would first have it. */
export async function createDatabase({ empty = false } = {}) {
  const template = inject('template');
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await runSql(
    template.superuserUrl,
    `CREATE DATABASE ${name} OWNER caregate_owner TEMPLATE ${empty ? 'template0' : 'migrated'}`,
  );
  const at = (url: string) => Object.assign(new URL(url), { pathname: `/${name}` }).href;
  const superuserUrl = at(template.superuserUrl);
  const sessions = keepSessions(superuserUrl);
  return {
    superuserUrl,
    ownerUrl: at(template.ownerUrl),
    appUrl: at(template.appUrl),
    /** Runs as a superuser, whom row-level security does not bind. */
    sql: sessions.sql,
    drop() {
      sessions.end();
      return runSql(template.superuserUrl, `DROP DATABASE ${name} WITH (FORCE)`);
    },
  };
}

export type TestDatabase = Awaited<ReturnType<typeof createDatabase>>;
