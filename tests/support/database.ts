import { randomUUID } from 'node:crypto';

import pg from 'pg';
import { inject } from 'vitest';

export async function runSql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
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
  return {
    superuserUrl,
    ownerUrl: at(template.ownerUrl),
    appUrl: at(template.appUrl),
    /** Runs as a superuser, whom row-level security does not bind. */
    sql: (text: string, values?: unknown[]) => runSql(superuserUrl, text, values),
    drop: () => runSql(template.superuserUrl, `DROP DATABASE ${name} WITH (FORCE)`),
  };
}

export type TestDatabase = Awaited<ReturnType<typeof createDatabase>>;
