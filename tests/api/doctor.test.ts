import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';

import { doctorCommand } from '../../src/cli/doctor.js';
import { readSettings } from '../../src/cli/settings.js';
import { guardsOf } from '../../src/db/checkup/triggers.js';
import { migrate } from '../../src/db/migrate.js';
import { createDatabase, runSql, type TestDatabase } from '../support/database.js';
import { pgbouncer, startPgBouncer } from '../support/pgbouncer.js';
import { findProgram } from '../support/programs.js';
import { startRedis } from '../support/redis.js';

let database: TestDatabase;
const MAKE_PARTITIONS = 'SELECT caregate.make_partitions(now())';
beforeAll(async () => void (await (database = await createDatabase()).sql(MAKE_PARTITIONS)));
afterAll(() => database.drop());

async function doctor(environment: Record<string, string> = {}) {
  const lines: string[] = [];
  const settings = readSettings({ DATABASE_APP_URL: database.appUrl, ...environment });
  const passed = await doctorCommand(settings, (line) => lines.push(line));
  // The tests' server runs without fsync.
  const findings = lines.filter((line) => /^(failure|warning)/.test(line) && !line.includes('fsync'));
  return { passed, findings, lines };
}

const healthy = { passed: true, findings: [] };
const finds = (start: string) => ({
  passed: start.startsWith('warning'),
  findings: [expect.stringMatching(new RegExp(`^${start.replace(' ', '  ')}.*\\n +\\S`))],
});

const monthFromNow = (ahead: number) => {
  const now = new Date();
  return new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + ahead))
    .toISOString()
    .slice(0, 7)
    .replace('-', '_');
};

it('finds nothing wrong with a new deployment but the settings of its server', async () => {
  const { lines, ...verdict } = await doctor();
  expect(verdict).toEqual(healthy);
  expect(
    lines
      .slice(1, -1)
      .map((line) => line.replace(/^ok +/, ''))
      .join(' '),
  ).toBe('migrations roles policies partitions logging pooler workers queues');
  expect(lines[0]).toMatch('fsync is off');
});

it.each([
  ['REVOKE INSERT ON caregate.tasks FROM caregate_app', 'failure roles: caregate_app lacks INSERT on caregate.tasks'],
  ['GRANT DELETE ON caregate.events TO caregate_app', 'failure roles: caregate_app has DELETE on caregate.events'],
  ['GRANT TRUNCATE ON caregate.tasks TO PUBLIC', 'failure roles: caregate_app has TRUNCATE'],
  [`GRANT SELECT ON caregate.events_${monthFromNow(0)} TO caregate_app`, 'failure roles: caregate_app has SELECT'],
  ['GRANT EXECUTE ON FUNCTION caregate.find_api_key TO PUBLIC', 'failure roles: Every role may call'],
  ['ALTER TABLE caregate.tasks NO FORCE ROW LEVEL SECURITY', 'failure policies: Row-level security is not forced'],
  [
    `DROP POLICY tenant ON caregate.events_${monthFromNow(0)}`,
    'failure policies: The tenant policy of caregate.events_',
  ],
  ['ALTER POLICY tenant ON caregate.tasks USING (true)', 'failure policies: The tenant policy of caregate.tasks'],
  ['ALTER POLICY tenant ON caregate.tasks WITH CHECK (true)', 'failure policies: The tenant policy of caregate.tasks'],
  [
    'CREATE POLICY "For reports" ON caregate.tasks FOR SELECT USING (true)',
    'failure policies: The policy "For reports"',
  ],
  ['ALTER TABLE caregate.disclosures DISABLE TRIGGER append_only', 'failure policies: The trigger append_only'],
  [`DROP TABLE caregate.events_${monthFromNow(0)}`, "failure partitions: This month's partition events_"],
  [`DROP TABLE caregate.audit_entries_${monthFromNow(1)}`, 'warning partitions: The partition audit_entries_'],
])('after %s, gives a remedy that works', async (fault, finding) => {
  await database.sql(fault);
  const verdict = await doctor();
  expect(verdict).toMatchObject(finds(finding));
  const [remedy] = verdict.findings;
  if (remedy!.includes('`caregate migrate`')) await migrate(database.ownerUrl, database.appUrl);
  else await runSql(database.ownerUrl, /run: (.*?)(\. A table.*)?$/.exec(remedy!)![1]!);
  expect(await doctor()).toMatchObject(healthy);
});

it('finds a role that is not restricted, a wrong password, and a database that was never migrated', async () => {
  expect(await doctor({ DATABASE_APP_URL: database.ownerUrl })).toMatchObject(finds('failure roles: .* owns'));
  const username = `reader_${process.pid}`;
  await database.sql(`CREATE ROLE ${username} LOGIN PASSWORD 'p' IN ROLE caregate_app, pg_read_server_files`);
  onTestFinished(async () => void (await database.sql(`DROP ROLE ${username}`)));
  const reader = Object.assign(new URL(database.appUrl), { username, password: 'p' }).href;
  expect(await doctor({ DATABASE_APP_URL: reader })).toMatchObject(finds("failure roles: .* the server's files"));
  const wrong = Object.assign(new URL(database.appUrl), { password: 'not-the-password' }).href;
  expect(await doctor({ DATABASE_APP_URL: wrong })).toMatchObject(
    finds('failure database: .* password authentication'),
  );
  const empty = await createDatabase({ empty: true });
  onTestFinished(async () => void (await empty.drop()));
  expect(await doctor({ DATABASE_APP_URL: empty.appUrl })).toMatchObject(finds('failure migrations: .* not set up'));
});

it('knows every trigger that the migrations make', async () => {
  const tables = await database.sql(
    `SELECT relname AS name, array_agg(tgname::text ORDER BY tgname) AS triggers
     FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
     WHERE relnamespace = 'caregate'::regnamespace AND NOT relispartition AND NOT tgisinternal GROUP BY 1`,
  );
  expect(tables).toContainEqual(expect.objectContaining({ name: 'consents' }));
  expect(tables.map(({ name }) => ({ name, triggers: guardsOf(name) }))).toEqual(tables);
});

it('finds logged parameters, a dropped trigger, overdue work, a ledger that differs, and a read-only database', async () => {
  const own = await createDatabase();
  onTestFinished(async () => void (await own.drop()));
  const ledger = 'caregate_migrations.applied';
  const name = new URL(own.appUrl).pathname.slice(1);
  const tenant = '00000000-0000-7000-8000-000000000001';
  const faults = {
    'warning logging: PostgreSQL logs the parameters': `${MAKE_PARTITIONS};
      ALTER ROLE caregate_app IN DATABASE ${name} SET log_min_duration_statement = '1h';
      ALTER ROLE caregate_app IN DATABASE ${name} SET log_parameter_max_length = -1`,
    'failure policies: The trigger append_only, which guards caregate.disclosures, is gone': `
      ALTER ROLE caregate_app IN DATABASE ${name} RESET ALL; DROP TRIGGER append_only ON caregate.disclosures`,
    'warning workers: The oldest pending timer': `
      CREATE TRIGGER append_only BEFORE UPDATE ON caregate.disclosures EXECUTE FUNCTION caregate.refuse_change();
      INSERT INTO caregate.organizations SELECT * FROM json_populate_record(NULL::caregate.organizations, (
        SELECT json_object_agg(column_name, CASE udt_name WHEN 'uuid' THEN '${tenant}' WHEN 'timestamptz' THEN 'epoch' ELSE '1' END)
        FROM information_schema.columns WHERE (table_schema, table_name) = ('caregate', 'organizations')));
      INSERT INTO caregate.timers (organization_id, due_at, timer) VALUES ('${tenant}', now() - interval '1 hour', '{}')`,
    'warning migrations: A later release': `DELETE FROM caregate.timers; INSERT INTO ${ledger} (hash, created_at) VALUES ('', 1)`,
    'warning migrations: Migration 1 was': `DELETE FROM ${ledger} WHERE hash = ''; UPDATE ${ledger} SET hash = 'x' WHERE id = 2`,
    'failure migrations: The database is not set up': `DELETE FROM ${ledger} WHERE id = 2`,
    'failure database: The database is read-only': `ALTER ROLE caregate_app IN DATABASE ${name} SET default_transaction_read_only = on`,
  };
  for (const [finding, fault] of Object.entries(faults)) {
    await own.sql(fault);
    expect(await doctor({ DATABASE_APP_URL: own.appUrl })).toMatchObject(finds(finding));
  }
});

it.skipIf(!findProgram('redis-server'))('finds a Redis that evicts, is full, is a replica or is down', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const check = () => doctor({ REDIS_URL: redis.url });
  expect(await check()).toMatchObject(healthy);
  await redis.command('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
  expect(await check()).toMatchObject(finds('failure redis: Redis may evict'));
  await redis.command('CONFIG', 'SET', 'maxmemory-policy', 'noeviction', 'maxmemory', '1');
  expect(await check()).toMatchObject(finds('warning redis: Redis is nearly full'));
  await redis.command('CONFIG', 'SET', 'maxmemory', '0');
  const primary = await startRedis();
  onTestFinished(primary.stop);
  await redis.command('REPLICAOF', '127.0.0.1', new URL(primary.url).port);
  expect(await check()).toMatchObject(finds('failure redis: Redis is a replica'));
  await redis.stop();
  expect(await check()).toMatchObject(finds('failure redis: Cannot connect'));
});

it.skipIf(!pgbouncer).each(['', 'ignore_startup_parameters = options'])(
  'finds what does not work through PgBouncer (%s)',
  async (setting) => {
    const { url, stop } = await startPgBouncer(database.appUrl, setting);
    onTestFinished(stop);
    const right = { DATABASE_APP_URL: url, DATABASE_URL: database.appUrl, CAREGATE_PREPARED_STATEMENTS: 'false' };
    expect(await doctor(right)).toMatchObject(healthy);
    expect(await doctor({ ...right, CAREGATE_PREPARED_STATEMENTS: '' })).toMatchObject(finds('warning pooler:'));
    expect(await doctor({ ...right, DATABASE_URL: '' })).toMatchObject(finds('failure queues: .* connection pooler'));
  },
);
