import { randomUUID } from 'node:crypto';

import pg from 'pg';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';

import { migrate } from '../../src/db/migrate.js';
import { useApp } from '../support/app.js';
import { unique } from '../support/populate.js';
import { instant, steppedTenant } from '../support/starting.js';

const app = useApp({ workers: false });
const username = unique('ehr');

beforeAll(() =>
  app.database.sql(`CREATE ROLE "${username}" LOGIN PASSWORD 'app'; SET ROLE caregate_owner;
    GRANT USAGE ON SCHEMA caregate TO "${username}"; GRANT EXECUTE ON FUNCTION caregate.publish_event TO "${username}"`),
);
afterAll(() => app.database.sql(`DROP OWNED BY "${username}"; DROP ROLE "${username}"`));

async function sessionAt(connectionString: string) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

async function setUp() {
  const tenant = await steppedTenant(app);
  await tenant.define({ key: 'admitted', steps: instant, output: '{{ event.payload.n }}' });
  const session = await sessionAt(Object.assign(new URL(app.database.appUrl), { username }).href);
  function call(given: Record<string, unknown>) {
    const all = { organization_id: tenant.id, type: 'admitted', ...given };
    const named = Object.keys(all).map((name, index) => `${name} => $${index + 1}`);
    return session.query(`SELECT caregate.publish_event(${named.join(', ')})`, Object.values(all));
  }
  async function outputs() {
    await tenant.settle();
    return (await tenant.started('admitted')).map(({ output }) => output);
  }
  return { ...tenant, session, call, outputs };
}

it("stands or falls with the caller's transaction, and holds nobody up", async () => {
  const { admin, session, call, outputs, id } = await setUp();
  await session.query('BEGIN');
  await call({ payload: { n: 'undone' }, event_id: 'shared' });
  await admin.publishEvent({ type: 'admitted', payload: { n: 'api' }, eventId: 'shared' });
  await admin.updateOrganization({ timeZone: 'Asia/Dubai' });
  expect(await outputs()).toEqual(['api']);
  await session.query('ROLLBACK');

  const counted = Array.from({ length: 210 }, (_, index) => index + 1);
  await session.query(
    `SELECT caregate.publish_event($1, 'admitted', jsonb_build_object('n', n)) FROM generate_series(1, 210) n`,
    [id],
  );
  expect(await outputs()).toEqual(['api', ...counted]);
});

it('passes every field on, and shares its keys with publishEvent', async () => {
  const { admin, call, outputs } = await setUp();
  const { site } = await admin.createSite({ name: 'North' });
  const fields = { event_id: 'k', correlation_id: 'c', patient: 'p', site_id: site.id, version: 1, metadata: { a: 1 } };
  for (let times = 0; times < 2; times++) await call({ ...fields, occurred_at: '1850-01-01 10:00:00.123456+02' });
  expect(await outputs()).toHaveLength(1);
  const query = '{ events { nodes { eventId correlationId patient occurredAt payload metadata source } } }';
  expect((await admin.query(query)).events.nodes).toEqual([
    {
      ...{ eventId: 'k', correlationId: 'c', patient: 'p', occurredAt: '1850-01-01T08:00:00.123Z' },
      ...{ payload: {}, metadata: { a: 1 }, source: `database:${username}` },
    },
  ]);
  const repeat = { type: 'admitted', eventId: 'k', patient: 'p', siteId: site.id };
  expect(await admin.publishEvent(repeat)).toMatchObject({ duplicate: true });
});

it('keeps its place when a gateway takes the same key at that moment', async () => {
  const { admin, call, outputs, id } = await setUp();
  const { event } = await admin.publishEvent({ type: 'admitted', payload: { n: 1 } });
  const gateway = await sessionAt(app.database.superuserUrl);
  await gateway.query('BEGIN');
  await gateway.query(`INSERT INTO caregate.event_keys VALUES ($1, 'k', $2)`, [id, event.id]);
  await call({ payload: { n: 1 }, event_id: 'k' });
  await call({ payload: { n: 2 } });
  const result = outputs();
  const blocked = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'`;
  await expect.poll(() => app.database.sql(blocked)).toHaveLength(1);
  await gateway.query('COMMIT');
  expect(await result).toEqual([1, 2]);
  expect((await admin.deadLetters()).nodes).toEqual([]);
});

it('makes a dead letter of an invalid event, which a retry accepts once the cause is mended', async () => {
  const { admin, define, call, outputs, started, settle } = await setUp();
  const invalid: [Record<string, unknown>, string, string][] = [
    [{ type: 'moved', payload: '{"n": 7}', patient: 'p' }, 'unknown_event_type', 'not a registered event type'],
    [{ type: null }, 'invalid_input', 'type: is required'],
    [{ payload: '[]' }, 'invalid_input', 'must be a JSON object'],
    [{ payload: '{"n": 12345678901234567890}' }, 'invalid_input', 'send it as a string'],
    [{ payload: `${'['.repeat(5000)}${']'.repeat(5000)}` }, 'limit_exceeded', 'nested'],
    [{ payload: `{"n": "${'x'.repeat(300_000)}"}` }, 'limit_exceeded', 'larger than 256 KiB'],
    [{ occurred_at: 'infinity' }, 'invalid_input', 'occurredAt'],
    [{ correlation_id: 'x'.repeat(10_000) }, 'invalid_input', 'correlationId'],
    [{ site_id: randomUUID() }, 'invalid_input', 'not a site'],
    [{ event_id: 'k' }, 'conflict', 'another payload'],
  ];
  await call({ payload: { n: 1 }, event_id: 'k' });
  for (const [given] of invalid) await call(given);
  await call({ payload: { n: 2 } });
  expect(await outputs()).toEqual([1, 2]);
  const letters = (await admin.deadLetters()).nodes.reverse();
  expect(letters).toMatchObject(
    invalid.map(([given, errorCode, message]) => ({
      kind: 'EVENT',
      errorCode,
      errorMessage: expect.stringContaining(message),
      context: { sent: { payload: given.payload ?? '{}' } },
      sensitivity: 'type' in given ? 'PART2' : 'GENERAL',
      patients: given.patient ? [given.patient] : [],
    })),
  );

  const { id } = letters[0]!;
  await expect(admin.retryDeadLetter({ id })).rejects.toMatchObject({ code: 'unknown_event_type' });
  await define({ key: 'moved', steps: instant, output: '{{ event.payload.n }}' });
  await admin.retryDeadLetter({ id });
  await settle();
  expect(await started('moved')).toMatchObject([{ output: 7 }]);
});

it("leaves the caller's settings and rights as they were, and raises for two causes", async () => {
  const { session, call } = await setUp();
  await migrate(app.database.ownerUrl, app.database.appUrl);
  const settings = async () =>
    (
      await session.query(
        `SELECT current_setting('caregate.organization_id') UNION ALL SELECT setting FROM pg_settings WHERE name !~ '^plpgsql'`,
      )
    ).rows;
  await session.query(`BEGIN; SET LOCAL caregate.organization_id = 'mine'; SET LOCAL timezone = 'Asia/Dubai'`);
  const before = await settings();
  await call({});
  expect(await settings()).toEqual(before);
  await session.query('COMMIT');

  await expect(session.query('SELECT FROM caregate.timers')).rejects.toThrow('permission denied');
  for (const id of [randomUUID(), null]) await expect(call({ organization_id: id })).rejects.toThrow('no organization');
  await expect(call({ payload: { n: 'x'.repeat(1 << 20) } })).rejects.toThrow('larger than 1 MiB');
});

it('is found by a worker whose clock is behind the database', async () => {
  const { call, started } = await setUp();
  await call({ payload: { n: 1 } });
  await app.addNode({ clock: { now: () => new Date(Date.now() - 3_600_000) } });
  await expect.poll(() => started('admitted')).toMatchObject([{ output: 1 }]);
});
