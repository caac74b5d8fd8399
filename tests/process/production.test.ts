import { once } from 'node:events';
import { type AddressInfo, connect as dial, createServer, type Socket } from 'node:net';

import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';

import { freePort } from '../../src/lib/free-port.js';
import { ExecutionUpdatedDocument } from '../generated/graphql.js';
import { PLATFORM_KEY } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { connect } from '../support/client.js';
import { createDatabase } from '../support/database.js';
import { expectRefusal, run, start } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { createTenant } from '../support/tenant.js';

const LONG = { timeout: 180_000 };

async function ownDatabase(options?: { empty: boolean }) {
  const database = await createDatabase(options);
  onTestFinished(async () => void (await database.drop()));
  return database;
}

/** The same database by way of a relay, so that it can go down for these processes alone. */
async function relayTo(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const port = Number(url.port);
  const sockets: Socket[] = [];
  const server = createServer((near) => {
    const far = dial(port, url.hostname);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => (near.destroy(), far.destroy())));
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = String((server.address() as AddressInfo).port);
  function cut() {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
  onTestFinished(cut);
  return { url: url.href, cut };
}

it('migrates twice at once and again, and runs only as a restricted role on a migrated database', LONG, async () => {
  const { ownerUrl, appUrl, superuserUrl, sql } = await ownDatabase({ empty: true });
  const settings = { DATABASE_URL: ownerUrl, DATABASE_APP_URL: appUrl };
  await expectRefusal(['worker'], settings, 'Run `caregate migrate`');

  const done = { code: 0, stdout: 'The database is up to date.\n', stderr: '' };
  expect(await Promise.all([run(['migrate'], settings), run(['migrate'], settings)])).toEqual([done, done]);
  const ledger = await sql('SELECT * FROM caregate_migrations.applied');
  expect(new Set(ledger.map(({ hash }) => hash)).size).toBe(ledger.length);
  expect(await run(['migrate'], settings)).toEqual(done);
  expect(await sql('SELECT * FROM caregate_migrations.applied')).toEqual(ledger);

  const wrongPassword = Object.assign(new URL(ownerUrl), { password: 'wrong' }).href;
  const nowhere = `127.0.0.1:${await freePort()}`;
  await expectRefusal(
    ['migrate'],
    { ...settings, DATABASE_URL: wrongPassword },
    'DATABASE_URL: password authentication failed',
  );
  await expectRefusal(['migrate'], { ...settings, DATABASE_APP_URL: ownerUrl }, 'must name another role');
  await expectRefusal(['serve'], { DATABASE_APP_URL: superuserUrl }, 'is a superuser');
  await expectRefusal(['worker'], { DATABASE_APP_URL: ownerUrl }, "owns Caregate's tables");
  await expectRefusal(['worker'], { ...settings, REDIS_URL: `redis://${nowhere}` }, 'Cannot connect to Redis');
  await expectRefusal(
    ['worker'],
    { ...settings, DATABASE_URL: `postgres://a:b@${nowhere}/c` },
    'Cannot connect to the database at DATABASE_URL',
  );
});

describeEachBackend('serve and worker', (backend) => {
  async function deploy() {
    const database = await ownDatabase();
    const relay = await relayTo(database.appUrl);
    const redis = backend === 'redis' ? await startRedis() : undefined;
    onTestFinished(() => redis?.stop());
    const settings = { DATABASE_APP_URL: relay.url, REDIS_URL: redis?.url, CAREGATE_PLATFORM_KEY: PLATFORM_KEY };
    const [serve, worker] = await Promise.all([start(['serve'], settings), start(['worker'], settings)]);
    const tenant = await createTenant(connect(serve.url, PLATFORM_KEY), 'clinic');
    const dashboard = tenant.admin.subscribe(ExecutionUpdatedDocument, { after: await tenant.admin.updateCursor() });
    const type = await tenant.define({ steps: [{ type: 'task', title: 'Call back', assignRole: 'staff' }] });
    await tenant.trigger(type);
    expect((await dashboard.take(2)).at(-1)).toMatchObject({ status: 'COMPLETED' });
    const status = (path: string) =>
      fetch(serve.url + path).then(
        (response) => response.status,
        () => 'refused',
      );
    return { database, relay, redis, serve, worker, tenant, type, dashboard, status };
  }

  it('finish a request in flight at SIGTERM, and send subscribers away', LONG, async () => {
    const { database, serve, worker, tenant, type, dashboard, status } = await deploy();
    expect([await status('/healthz'), await status('/readyz')]).toEqual([200, 200]);
    const blocker = new pg.Client(database.superuserUrl);
    await blocker.connect();
    await blocker.query('BEGIN; LOCK caregate.events');
    const inFlight = tenant.admin.publishEvent({ type });
    const blocked = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
    await expect.poll(() => database.sql(blocked)).not.toEqual([]);

    const ended = serve.stop();
    await expect.poll(() => status('/healthz')).toBe('refused');
    await blocker.end();
    expect(await inFlight).toMatchObject({ duplicate: false });
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
    expect(dashboard.closed).toMatchObject({ code: 1001 });
    await expect.poll(() => database.sql('SELECT FROM caregate.tasks')).toHaveLength(2);
    expect(await worker.stop()).toMatchObject({ code: 0, stderr: '' });
  });

  it('outlive their servers, and still stop cleanly', LONG, async () => {
    const { relay, redis, serve, worker, tenant, type, status } = await deploy();
    await redis?.stop();
    expect(await tenant.admin.publishEvent({ type })).toMatchObject({ duplicate: false });
    relay.cut();
    expect([await status('/healthz'), await status('/readyz')]).toEqual([200, 503]);
    await expect(tenant.admin.publishEvent({ type })).rejects.toMatchObject({ code: 'unavailable' });
    await expect.poll(() => worker.output.stderr).toContain('The sweep failed');
    expect(await Promise.all([serve.stop(), worker.stop()])).toMatchObject([{ code: 0 }, { code: 0 }]);
  });
});
