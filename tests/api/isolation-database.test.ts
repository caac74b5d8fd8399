import { is } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import { getTableConfig, PgTable } from 'drizzle-orm/pg-core';
import pg from 'pg';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';

import { assertReady } from '../../src/db/preflight.js';
import * as declared from '../../src/db/tables/index.js';
import { openQueue } from '../../src/jobs/backend.js';
import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';
import { populate, type Populated, rowsOf, tablesOf, unique } from '../support/populate.js';

const app = useApp({ workers: false });
let ours: Populated;
beforeAll(async () => void (ours = await populate(app)));

const column = async (text: string) => (await app.database.sql(text)).map((row) => Object.values(row)[0]);

/** Gives a statement's row count or its error's message, and keeps none of its effects. */
async function sessionAt(url: string) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  onTestFinished(() => client.end());
  return async (tenant: string | undefined, text: string, values?: unknown[]) => {
    await client.query(`BEGIN; ${tenant === undefined ? '' : `SET LOCAL caregate.organization_id = '${tenant}'`}`);
    const outcome = await client.query(text, values).then(
      ({ rowCount }) => rowCount,
      ({ message }: Error) => message,
    );
    await client.query('ROLLBACK');
    return outcome;
  };
}

const APPEND_ONLY = [
  'audit_entries',
  'audit_links',
  'calendars',
  'decision_versions',
  'disclosures',
  'emergency_disclosures',
  'events',
  'forms',
  'persisted_operations',
  'purposes',
  'reference_kinds',
  'slas',
  'workflow_versions',
];

describe('row-level security', () => {
  it('is tried against a row in every table', async () => {
    const empty = Object.entries(await rowsOf(app, ours.id)).filter(([, rows]) => rows.length === 0);
    // Profiles and request counts are all in the platform's scope.
    expect(empty, 'tables that tests/support/populate.ts leaves empty').toEqual([
      ['profiles', []],
      ['request_counts', []],
    ]);
  });

  it.each(['appUrl', 'ownerUrl'] as const)('keeps every table from %s, with no tenant or another', async (role) => {
    const [run, theirs] = await Promise.all([sessionAt(app.database[role]), app.createTenant()]);
    for (const { name, partition } of await tablesOf(app)) {
      const table = `caregate.${name}`;
      const ourRows = `FROM ${table} WHERE organization_id = '${ours.id}'`;
      const rows = await column(`SELECT to_json(t) FROM (SELECT * ${ourRows}) t`);
      const denied = role === 'appUrl' ? `permission denied for table ${name}` : undefined;
      const [unread, unchanged] = [
        (partition && denied) || 0,
        ((partition || APPEND_ONLY.includes(name)) && denied) || 0,
      ];

      // An unset setting reads as null, and as '' once a transaction of the session has set it.
      for (const tenant of [undefined, theirs.id, undefined]) {
        expect(await run(tenant, `SELECT ${ourRows}`), name).toBe(unread);
        expect(await run(tenant, `DELETE ${ourRows}`), name).toBe(unchanged);
        const take = `UPDATE ${table} SET organization_id = $1 WHERE organization_id = $2`;
        expect(await run(tenant, take, [theirs.id, ours.id]), name).toBe(unchanged);
        if (rows.length === 0) continue;
        const plant = `INSERT INTO ${table} OVERRIDING SYSTEM VALUE SELECT * FROM json_populate_record(NULL::${table}, $1)`;
        expect(await run(tenant, plant, [rows[0]]), name).toMatch(unread || 'violates row-level security');
      }
      expect(await run(ours.id, `SELECT FROM ${table}`), name).toBe(unread || rows.length);
      if (rows.length === 0 || partition || APPEND_ONLY.includes(name)) continue;
      const giveAway = `UPDATE ${table} SET organization_id = $1`;
      expect(await run(ours.id, giveAway, [theirs.id]), name).toMatch('violates row-level security');
    }
  });

  it('leaves no tenant set on a pooled connection', async () => {
    await ours.admin.tasks();
    const counts = Array.from({ length: 10 }, () => app.services.database.unscoped.$count(declared.tasks));
    expect(new Set(await Promise.all(counts))).toEqual(new Set([0]));
  });

  it('cannot be bypassed by the role that the product starts with', async () => {
    await expect(assertReady(app.database.superuserUrl)).rejects.toThrow('is a superuser');
    await expect(assertReady(app.database.ownerUrl)).rejects.toThrow("owns Caregate's tables");
    for (const [option, reason] of [
      ['BYPASSRLS', 'has BYPASSRLS'],
      ['NOINHERIT IN ROLE caregate_owner', "owns Caregate's tables"],
    ]) {
      const username = unique('role');
      await app.database.sql(`CREATE ROLE "${username}" LOGIN PASSWORD 'app' ${option}`);
      onTestFinished(async () => void (await app.database.sql(`DROP ROLE "${username}"`)));
      const appUrl = Object.assign(new URL(app.database.appUrl), { username }).href;
      await expect(app.addNode({ appUrl })).rejects.toThrow(reason);
    }
  });
});

async function expectEveryTableIsolated() {
  const sameTenant = `(organization_id = ( SELECT (NULLIF(current_setting('caregate.organization_id'::text, true), ''::text))::uuid AS "nullif"))`;
  const tenant = { cmd: 'ALL', roles: ['public'], qual: sameTenant, with_check: sameTenant };
  const functions = { cmd: 'SELECT', roles: ['caregate_owner'], qual: '(CURRENT_USER <> SESSION_USER)' };
  const openToFunctions = [
    'acting_sessions',
    'api_keys',
    'dead_letters',
    'deliveries',
    'executions',
    'jobs',
    'memberships',
    'organizations',
    'principals',
    'queues',
    'representatives',
    'roles',
    'signals',
    'timers',
  ];
  const found = await app.database.sql(
    `SELECT relname AS name, relkind AS kind, relrowsecurity AND relforcerowsecurity AS forced,
       (SELECT json_agg(p ORDER BY policyname DESC) FROM pg_policies p
        WHERE (schemaname, tablename) = ('caregate', relname)) AS policies
     FROM pg_class WHERE relnamespace = 'caregate'::regnamespace AND relkind NOT IN ('i', 'I', 'S')`,
  );
  expect(found.length).toBeGreaterThan(Object.keys(declared).length);
  for (const relation of found) {
    const policies = openToFunctions.includes(relation.name) ? [tenant, functions] : [tenant];
    expect(relation, relation.name).toMatchObject({ kind: expect.stringMatching(/[rp]/), forced: true, policies });
  }
}

describe('the catalogue', () => {
  it('has the forced policy, with its condition, on every table and partition', expectEveryTableIsolated);

  it('has no table outside the schemas that are accounted for', async () => {
    const schemas = await column(
      `SELECT DISTINCT schemaname FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`,
    );
    expect(schemas).toEqual(['caregate', 'caregate_migrations', 'caregate_queues']);
  });

  it('has organization_id on both sides of every foreign key, and in every unique key but two', async () => {
    const keys = await column(
      `SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'caregate'::regnamespace AND contype = 'f'`,
    );
    expect(keys).not.toEqual([]);
    for (const key of keys) expect(key).toMatch(/^FOREIGN KEY \(organization_id, .* REFERENCES \S+\(organization_id, /);
    const global = await column(
      `SELECT indexname FROM pg_indexes
       WHERE schemaname = 'caregate' AND indexdef LIKE 'CREATE UNIQUE%' AND indexdef !~ '\\(.*organization_id' ORDER BY 1`,
    );
    expect(global).toEqual(['api_keys_secretHash_unique', 'organizations_slug_unique']);
  });

  it('crosses tenants in the named functions alone, which only the two roles may call', async () => {
    const functions = await app.database.sql(
      `SELECT proname AS name, proconfig[1] AS path, has_function_privilege('public', oid, 'EXECUTE') AS public
       FROM pg_proc WHERE prosecdef ORDER BY 1`,
    );
    const names = [
      'anonymize_patient',
      'backlog',
      'find_api_key',
      'find_memberships',
      'list_organizations',
      'make_partitions',
      'publish_event',
      'tenants_with_work',
    ];
    expect(functions).toEqual(names.map((name) => ({ name, path: 'search_path=pg_catalog, pg_temp', public: false })));
  });

  it('gives the restricted role nothing to own, and no way to make or empty a table', async () => {
    const owned = await app.database.sql(
      `SELECT classid::regclass, objid FROM pg_shdepend WHERE refobjid = 'caregate_app'::regrole AND deptype = 'o'
       AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    );
    expect(owned).toEqual([]);
    const writable = `SELECT nspname FROM pg_namespace WHERE has_schema_privilege('caregate_app', oid, 'CREATE')`;
    expect(await column(writable)).toEqual([]);
    const excess = `SELECT relname FROM pg_class WHERE relnamespace = 'caregate'::regnamespace AND relkind IN ('r', 'p')
      AND has_table_privilege('caregate_app', oid, 'TRUNCATE, TRIGGER, REFERENCES')`;
    expect(await column(excess)).toEqual([]);
  });

  it('has the columns that the drizzle tables declare, and no others', async () => {
    const expected = Object.values(declared)
      .filter((table) => is(table, PgTable))
      .map((table) => getTableConfig(table))
      .flatMap(({ name, columns }) =>
        columns.map(
          (each) => `${name}.${toSnakeCase(each.name)} ${each.getSQLType().replace(' (', '(')} ${each.notNull}`,
        ),
      );
    const migrated = await column(
      `SELECT format('%s.%s %s %s', relname, attname, format_type(atttypid, atttypmod), attnotnull::text)
       FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
       WHERE relnamespace = 'caregate'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
         AND attnum > 0 AND NOT attisdropped`,
    );
    expect(migrated.sort()).toEqual(expected.sort());
  });
});

describe('events and audit rows', () => {
  it('cannot be changed, deleted or truncated, even by the owner or through a partition', async () => {
    const run = await sessionAt(app.database.ownerUrl);
    for (const parent of APPEND_ONLY) {
      const holders = await column(`SELECT DISTINCT tableoid::regclass::text FROM caregate.${parent}
        WHERE organization_id = '${ours.id}'`);
      for (const table of [`caregate.${parent}`, ...holders]) {
        for (const text of [`UPDATE ${table} SET id = id`, `DELETE FROM ${table}`, `TRUNCATE ${table} CASCADE`]) {
          expect(await run(ours.id, text), text).toMatch('is append-only');
        }
      }
    }
  });

  const partitionsOf = (moment: Date, months: number[]) =>
    ['audit_entries', 'events'].flatMap((table) =>
      months.map((ahead) => {
        const month = new Date(Date.UTC(moment.getUTCFullYear(), moment.getUTCMonth() + ahead));
        return `${table}_${month.toISOString().slice(0, 7).replace('-', '_')}`;
      }),
    );
  const tableNames = async () => (await tablesOf(app)).map(({ name }) => name);

  it('get their partitions ahead, at start-up and from the scheduled maintenance', async () => {
    let now = new Date('2041-12-31T23:59:59.999Z');
    const backend = { postgresUrl: app.database.appUrl };
    const node = await app.addNode({ clock: { now: () => now }, workers: false });
    expect(await tableNames()).toEqual(expect.arrayContaining(partitionsOf(now, [-1, 0, 1, 2, 3])));

    for (const moment of [now, new Date(now.getTime() + 1)]) {
      now = moment;
      const { body } = await connect(node.url, ours.admin.secret).post('/events', {
        event: ours.names.eventType,
        payload: {},
      });
      const home = await column(`SELECT tableoid::regclass::text FROM caregate.events WHERE id = '${body.event.id}'`);
      expect(home).toEqual([`caregate.${partitionsOf(now, [0])[1]}`]);
    }

    await app.addNode({ clock: { now: () => now }, gateway: undefined });
    const schedules = `SELECT every_ms::int FROM caregate_queues.scheduler WHERE queue = 'maintenance'`;
    await expect.poll(() => column(schedules)).toEqual([5 * 60_000]);
    now = new Date('2043-06-15T00:00:00Z');
    // BullMQ keeps its own time, so the job that the schedule would add is added here.
    const queue = openQueue<null>(backend, 'maintenance', app.services.log);
    await queue.add(null).finally(() => queue.close());
    await expect.poll(tableNames).toEqual(expect.arrayContaining(partitionsOf(now, [0, 1, 2, 3])));
    await expectEveryTableIsolated();
  });
});
