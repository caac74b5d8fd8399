import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';

import { ExecutionUpdatedDocument } from '../generated/graphql.js';
import { type App, useApp } from '../support/app.js';
import { type BackendName, describeEachBackend } from '../support/backends.js';
import { outcomeOf, times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { failing, MONITOR, scrape } from '../support/monitoring.js';
import { pgbouncer, startPgBouncer } from '../support/pgbouncer.js';
import { startRedis } from '../support/redis.js';
import { webhookTenant } from '../support/webhooks.js';

type Node = Awaited<ReturnType<App['addNode']>>;

function declareCluster(backend: BackendName, pooled = false) {
  let pooler: Awaited<ReturnType<typeof startPgBouncer>> | undefined;
  afterAll(() => pooler?.stop());
  const app = useApp({
    backend,
    workers: false,
    async settings({ appUrl }) {
      pooler = pooled ? await startPgBouncer(appUrl) : undefined;
      return { monitor: MONITOR, appUrl: pooler?.url ?? appUrl, preparedStatements: !pooled };
    },
  });
  let other: Node;
  let workers: Node[];
  beforeAll(async () => {
    other = await app.addNode({ workers: false });
    workers = await Promise.all(times(2, () => app.addNode({ gateway: undefined })));
  });
  const onBoth = ({ secret }: Pick<Client, 'secret'>) =>
    [app, other].map(({ url }) => connect(url, secret)) as [Client, Client];
  const completions = (client: Client, after: string) =>
    client.subscribe(ExecutionUpdatedDocument, { after, filter: { status: ['COMPLETED'] } });

  it('do each thing once, keep tenants apart, and show everything on both gateways in one order', async () => {
    async function exercise(): Promise<void> {
      const { id, admin, hook } = await webhookTenant(app);
      const gateways = onBoth(admin);
      const { receiver } = await hook();
      const steps = [{ type: 'task', title: `${id} {{ event.id }}` }];
      await admin.publishWorkflow({
        source: JSON.stringify({ key: 'call', trigger: { event: 'visit.ended' }, steps }),
      });
      const after = await admin.updateCursor();
      const dashboards = gateways.map((gateway) => completions(gateway, after));

      const publish = (n: number) =>
        gateways.map((each) => each.publishEvent({ type: 'visit.ended', eventId: `e${n}` }));
      const answers = await Promise.all(times(30, publish).flat());
      const fresh = answers.filter(({ duplicate }) => !duplicate).map(({ event }) => event.id);
      expect(fresh).toHaveLength(30);

      const [first, second] = await Promise.all(dashboards.map((dashboard) => dashboard.take(30)));
      expect(second).toEqual(first);
      for (const gateway of gateways)
        expect((await gateway.tasks()).nodes.map(({ title }) => title).sort()).toEqual(
          fresh.map((event) => `${id} ${event}`).sort(),
        );
      expect((await receiver.take(30)).map(({ json }) => json.id).sort()).toEqual(fresh.sort());
    }
    await Promise.all(times(3, exercise));
    const finished = async (node: Node) =>
      (await scrape(node))['caregate_executions_finished_total{status="COMPLETED"}']!;
    await expect.poll(async () => (await Promise.all(workers.map(finished))).reduce((a, b) => a + b)).toBe(90);
  });

  it('drop what they cached of a definition, a role and a key', async () => {
    const { admin, define, keyWith, reaches } = await app.createTenant();
    const [, far] = onBoth(admin);
    const key = await define({ key: 'greet', steps: [{ type: 'task', title: 'Version 0' }] });
    for (const version of [0, 1, 2]) {
      const steps = [{ type: 'task', title: `Version ${version}` }];
      await admin.publishWorkflow({ source: JSON.stringify({ key, trigger: { event: key }, steps }) });
      const { event } = await far.publishEvent({ type: key });
      const [{ id }] = (await admin.event({ id: event.id })).executions.nodes as [{ id: string }];
      expect((await reaches(id, 'COMPLETED')).tasks.nodes).toMatchObject([{ title: `Version ${version}` }]);
    }

    const { role } = await admin.createRole({ key: 'reader', name: 'Reader', permissions: ['tasks.read'] });
    const reader = await keyWith('reader');
    const hinted: string[] = [];
    onTestFinished(other.services.bus.subscribe('access', (organization) => hinted.push(organization)));
    const read = (client: Client) => outcomeOf(client.query('{ tasks { nodes { id } } }'));
    const outcomes = () => Promise.all(onBoth(reader).map(read));
    expect(await outcomes()).toEqual(['ok', 'ok']);
    await admin.updateRole({ id: role.id, permissions: [] });
    await expect.poll(outcomes).toEqual(['forbidden', 'forbidden']);
    await admin.revokeApiKey({ id: reader.apiKey.id });
    await expect.poll(outcomes).toEqual(['unauthenticated', 'unauthenticated']);
    // The caches would have expired by themselves.
    await expect.poll(() => hinted.length).toBeGreaterThanOrEqual(2);
  });

  it.runIf(pooled)('hold no session of the pooler, and refuse to run queues through it', async () => {
    const { admin, id } = await app.createTenant();
    const { database } = other.services;
    const slow = () => database.transact(id, ({ orm }) => orm.execute('SELECT pg_sleep(0.11)'));
    const broken = () =>
      database
        .reader(id)
        .execute('SELECT 1 / 0')
        .catch(() => undefined);
    const sessions = `SELECT current_setting('caregate.organization_id', true) AS tenant,
      (SELECT count(*)::int FROM pg_prepared_statements) AS prepared`;
    const leftovers = async () =>
      (await database.unscoped.execute(sessions)).filter((row) => row.tenant || row.prepared);
    const round = () => Promise.all([slow(), broken(), admin.tasks()]).then(leftovers);
    expect((await Promise.all(times(12, round))).flat()).toEqual([]);
    expect(app.statements).toContain('DISCARD PLANS');
    expect(app.logs.filter((line) => /"level":[45]0/.test(line))).toEqual([]);

    await expect(app.addNode({ backend: { postgresUrl: pooler!.url } })).rejects.toThrow(
      'DATABASE_APP_URL leads to a connection pooler',
    );
  });

  it.runIf(backend === 'redis')('serve while Redis is down, even if started then, and catch up after', async () => {
    const { admin, define } = await app.createTenant();
    const type = await define({ steps: [{ type: 'task', title: 'Call' }] });
    const after = await admin.updateCursor();
    await expect.poll(() => Promise.all(workers.map(failing))).toEqual([[], []]);
    await app.redis!.stop();
    const late = await app.addNode({ workers: false });
    const clients = [...onBoth(admin), connect(late.url, admin.secret)];
    const dashboards = clients.map((client) => client.subscribe(ExecutionUpdatedDocument, { after }));
    for (const client of clients) await client.publishEvent({ type });
    for (const dashboard of dashboards)
      expect((await dashboard.take(3)).map(({ status }) => status)).toEqual(times(3, () => 'QUEUED'));

    await app.advance('1m');
    for (const worker of workers)
      expect(await failing(worker)).toEqual(expect.arrayContaining(['turns', 'deliveries']));
    for (const gateway of [app, other, late]) expect((await fetch(`${gateway.url}/readyz`)).status).toBe(200);
    expect(await failing(late)).toEqual([]);
    // One that never reached Redis can stop too.
    await (await app.addNode({ workers: false })).close();

    await app.redis!.start();
    for (const dashboard of dashboards) expect((await dashboard.take(6)).at(-1)).toMatchObject({ status: 'COMPLETED' });
    await expect.poll(() => Promise.all(workers.map(failing))).toEqual([[], []]);
    const hinted: string[] = [];
    onTestFinished(late.services.bus.subscribe('jobs', (key) => hinted.push(key)));
    await expect.poll(() => (app.services.bus.publish('jobs', 'again'), hinted)).toContain('again');
  });

  it.runIf(backend === 'redis')('show workers as unready while a failover leaves them on a replica', async () => {
    const { run, reaches } = await app.createTenant();
    const primary = await startRedis();
    onTestFinished(primary.stop);
    await app.redis!.command('REPLICAOF', '127.0.0.1', new URL(primary.url).port);
    const id = await run([{ type: 'task', title: 'Call' }]);
    const sweepStalls = async () => (await Promise.all(workers.map(failing))).every((parts) => parts.includes('sweep'));
    await expect.poll(() => app.advance('2s').then(sweepStalls), { interval: 200 }).toBe(true);
    await app.redis!.command('REPLICAOF', 'NO', 'ONE');
    await reaches(id, 'COMPLETED');
    await app.advance('11s');
    await expect.poll(() => Promise.all(workers.map(failing))).toEqual([[], []]);
  });
}

describeEachBackend('two gateways and two workers', declareCluster);
describe.skipIf(!pgbouncer)('two gateways and two workers, through PgBouncer', () => declareCluster('postgres', true));
