import { readMigrationFiles } from 'drizzle-orm/migrator';

import { codeOf } from '../../lib/errors.js';
import { migrations } from '../migrate.js';
import { type Check, failure, type Finding, MIGRATE, OUR_TABLES, rowsOf, warning } from './findings.js';

export const checkServer: Check = async (client) => {
  const rows = await rowsOf<{ name: string; setting: string }>(
    client,
    `SELECT name, setting FROM pg_settings WHERE (name, setting) IN
       (('transaction_read_only', 'on'), ('fsync', 'off'), ('synchronous_commit', 'off'), ('autovacuum', 'off')) ORDER BY 1`,
  );
  return rows.map(({ name }) => {
    if (name === 'transaction_read_only')
      return failure('The database is read-only.', 'Point DATABASE_APP_URL at the primary, and let it write.');
    const harm = name === 'autovacuum' ? 'the queues and the feed will slow down' : 'a crash can lose accepted events';
    return warning(`${name} is off, so ${harm}.`, `Set ${name} to on.`);
  });
};

/** Payloads travel as parameters, and PostgreSQL's log is out of the reach of retention and anonymization. */
export const checkLogging: Check = async (client) => {
  const rows = await rowsOf<{ name: string }>(
    client,
    `SELECT name FROM pg_settings WHERE setting <> '0' AND (name = 'log_parameter_max_length_on_error'
       OR name = 'log_parameter_max_length' AND EXISTS (SELECT FROM pg_settings WHERE
         name = 'log_statement' AND setting IN ('mod', 'all')
         OR name IN ('log_min_duration_statement', 'log_min_duration_sample') AND setting <> '-1'
         OR name = 'log_transaction_sample_rate' AND setting <> '0'))
     ORDER BY 1`,
  );
  return rows.map(({ name }) =>
    warning("PostgreSQL logs the parameters of statements, which hold patients' data.", `Set ${name} to 0.`),
  );
};

const MISSING_OR_FORBIDDEN = ['42P01', '42501'];

/** Only a migration that has yet to be applied is a failure. */
export const checkMigrations: Check = async (client) => {
  const applied = await rowsOf<{ hash: string; made: string }>(
    client,
    `SELECT hash, created_at AS made FROM ${migrations.migrationsSchema}.${migrations.migrationsTable}`,
  ).catch((error: unknown) => {
    if (!MISSING_OR_FORBIDDEN.includes(codeOf(error) ?? '')) throw error;
    return [];
  });
  const hashes = new Map(applied.map(({ made, hash }) => [Number(made), hash]));
  const ours = readMigrationFiles(migrations);
  if (ours.some(({ folderMillis }) => !hashes.has(folderMillis)))
    return [failure('The database is not set up for this release.', MIGRATE)];

  const findings: Finding[] = [];
  for (const [index, { folderMillis, hash }] of ours.entries()) {
    if (hashes.get(folderMillis) === hash) continue;
    const problem = `Migration ${index} was applied from another text than this release has.`;
    findings.push(warning(problem, 'Check that the files in drizzle/ are as they were released.'));
  }
  if (hashes.size > ours.length)
    findings.push(warning('A later release has migrated the database.', 'Upgrade this installation.'));
  return findings;
};

/** `make_partitions` keeps three months ready. On the first of a month, the third may not be there for a few minutes. */
const MONTHS_AHEAD = 2;

export const checkPartitions: Check = async (client, now) => {
  const missing = await rowsOf<{ name: string; ahead: number }>(
    client,
    `SELECT name, ahead FROM pg_class c, generate_series(0, ${MONTHS_AHEAD}) AS ahead, LATERAL (
       SELECT c.relname || to_char(($1::timestamptz AT TIME ZONE 'UTC') + make_interval(months => ahead), '"_"YYYY"_"MM') AS name
     ) AS month
     WHERE ${OUR_TABLES} AND c.relkind = 'p' AND NOT EXISTS (
       SELECT FROM pg_inherits JOIN pg_class child ON child.oid = inhrelid WHERE inhparent = c.oid AND child.relname = name)
     ORDER BY 1`,
    [now],
  );
  const remedy =
    'Start a worker, or run: SELECT caregate.make_partitions(now()). A table of that name that was detached must be attached again.';
  return missing.map(({ name, ahead }) =>
    ahead === 0
      ? failure(`This month's partition ${name} is missing, so nothing can be stored.`, remedy)
      : warning(`The partition ${name} is not ready.`, remedy),
  );
};

const OVERDUE_SECONDS = 60;

/** Deliveries and jobs are left out, as they may be waiting for a receiver or for a customer's worker. */
export const checkWorkers: Check = async (client, now) => {
  const overdue = await rowsOf<{ kind: string; seconds: number }>(
    client,
    `SELECT kind, round(age_seconds) AS seconds FROM caregate.backlog($1)
     WHERE kind IN ('execution', 'signal', 'timer') AND age_seconds > ${OVERDUE_SECONDS} ORDER BY 2 DESC LIMIT 1`,
    [now],
  );
  return overdue.map(({ kind, seconds }) =>
    warning(
      `The oldest pending ${kind} has been due for ${seconds} seconds.`,
      'Check that `caregate worker` runs, with the same REDIS_URL as the gateways, and read its log.',
    ),
  );
};
