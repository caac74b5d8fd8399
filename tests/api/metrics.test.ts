import { readFileSync } from 'node:fs';

import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';

import { maintain } from '../../src/jobs/maintenance.js';
import { schema } from '../../src/resolvers/index.js';
import { ExecutionUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { textOf } from '../support/manual.js';
import { failing, MONITOR, scrape } from '../support/monitoring.js';
import { webhookTenant } from '../support/webhooks.js';

const app = useApp({ workers: false, settings: () => ({ monitor: MONITOR }) });

async function addWorker() {
  const node = await app.addNode({ gateway: undefined });
  onTestFinished(() => node.close());
  return node;
}

const rules: { alert: string; expr: string }[] = parse(readFileSync('deploy/alerts.yml', 'utf8')).groups.flatMap(
  (group: { rules: unknown }) => group.rules,
);

/** Each selector of the rules that matches none of these series. */
function unmatched(series: string[]): string[] {
  const selectors = rules.flatMap(({ expr }) => [...expr.matchAll(/(caregate_\w+)(?:\{(.*?)\})?/g)]);
  expect(selectors.length).toBeGreaterThan(rules.length);
  return selectors.flatMap(([whole, name, matchers = '']) => {
    const own = series.filter((each) => each.split('{')[0] === name);
    const wanted = [...matchers.matchAll(/(\w+)(=~?|![=~])"(.*?)"/g)].flatMap(([, label, operator, values]) =>
      operator!.startsWith('!')
        ? `${label}="`
        : values!.split('|').map((value) => `${label}="${value.replace(/\.0$/, '')}"`),
    );
    return own.length > 0 && wanted.every((pair) => own.some((each) => each.includes(pair))) ? [] : whole;
  });
}

it('shows each path, from the backlog to its end, in the series that the alert rules read', async () => {
  const { id: organization, admin, define, hook, publish } = await webhookTenant(app);
  const [healthy, broken] = [await hook(), await hook({ retryDelays: [] })];
  broken.receiver.respond = () => 500;
  const dashboard = admin.subscribe(ExecutionUpdatedDocument, { after: await admin.updateCursor() });
  const quick = await define({ steps: [{ type: 'set', values: { a: 1 } }] });
  const failure = await define({
    steps: [
      { type: 'fail', message: 'No' },
      { type: 'sleep', for: '1m' },
    ],
  });
  await admin.publishEvent({ type: quick, eventId: 'once' });
  await admin.publishEvent({ type: quick, eventId: 'once' });
  await admin.post('/events', { event: failure, payload: {} });
  await app.database.sql('SELECT caregate.publish_event($1, $2)', [organization, quick]);
  await publish();
  for (const queue of ['mailings', 'mailings']) await admin.enqueueJob({ queue });
  await expect(admin.publishEvent({ type: 'unknown' })).rejects.toThrow();
  await admin.post('/graphql', { query: 'query NamedByTheClient { alias: __typename }' });
  await dashboard.take(2);
  await app.advance('10m');

  const before = await scrape(app);
  const [{ id: queue }] = await app.database.sql('SELECT id FROM caregate.queues');
  expect(before).toMatchObject({
    caregate_events_total: 3,
    'caregate_pending{kind="execution"}': 2,
    'caregate_pending{kind="timer"}': 1,
    'caregate_pending{kind="delivery"}': 2,
    'caregate_pending{kind="job"}': 2,
    [`caregate_queue_depth{organization_id="${organization}",queue_id="${queue}"}`]: 2,
    'caregate_requests_total{outcome="refused"}': 1,
    'caregate_requests_total{outcome="failed"}': 0,
    'caregate_request_duration_seconds_count{operation="publishEvent"}': 4,
    'caregate_request_duration_seconds_count{operation="POST /events"}': 1,
    caregate_sockets: 1,
    caregate_subscriptions: 1,
    [`caregate_organization_subscriptions{organization_id="${organization}"}`]: 1,
    caregate_socket_updates_total: 2,
  });
  for (const kind of ['execution', 'timer', 'delivery', 'job'])
    expect(Math.floor(before[`caregate_oldest_pending_age_seconds{kind="${kind}"}`]! / 600), kind).toBe(1);
  expect(Object.keys(before).join()).not.toMatch(/NamedByTheClient|alias|mailings|flow-/);

  const worker = await addWorker();
  await Promise.all([healthy.shows('DELIVERED 1'), broken.shows('FAILED 1')]);
  const [first, second] = (await admin.claimJobs({ queue: 'mailings', limit: 2 })).leases;
  await admin.completeJob({ id: first!.job.id, leaseId: first!.leaseId });
  await admin.failJob({ id: second!.job.id, leaseId: second!.leaseId, message: 'No', transient: false });
  await expect
    .poll(() => scrape(worker))
    .toMatchObject({
      caregate_events_total: 1,
      'caregate_executions_finished_total{status="COMPLETED"}': 2,
      'caregate_executions_finished_total{status="FAILED"}': 1,
      'caregate_execution_duration_seconds_count{waits="false"}': 2,
      'caregate_execution_duration_seconds_count{waits="true"}': 1,
      'caregate_delivery_attempts_total{route="WEBHOOK",outcome="delivered"}': 1,
      'caregate_delivery_attempts_total{route="WEBHOOK",outcome="failed"}': 1,
      'caregate_dead_letters{kind="EXECUTION"}': 1,
      'caregate_dead_letters{kind="DELIVERY"}': 1,
      'caregate_dead_letters{kind="JOB"}': 1,
      'caregate_pending{kind="execution"}': 0,
      'caregate_oldest_pending_age_seconds{kind="delivery"}': 0,
      'caregate_worker_stalled{part="turns"}': 0,
    });
  await dashboard.close();
  await expect
    .poll(() => scrape(app))
    .toMatchObject({
      'caregate_job_attempts_total{outcome="completed"}': 1,
      'caregate_job_attempts_total{outcome="failed"}': 1,
      'caregate_job_latency_seconds_bucket{le="300"}': 0,
      caregate_job_latency_seconds_count: 1,
      caregate_sockets: 0,
      caregate_subscriptions: 0,
    });

  const series = Object.keys({ ...before, ...(await scrape(worker)) });
  expect(unmatched(series)).toEqual([]);
  expect(unmatched(series.filter((each) => !each.includes('kind="timer"')))).not.toEqual([]);
  const manual = textOf('docs/reference/monitoring.md');
  const names = series.flatMap((each) => /^caregate_\w+/.exec(each)?.[0].replace(/_(bucket|sum|count)$/, '') ?? []);
  expect([...names, ...rules.map(({ alert }) => alert)].filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});

it('leaves exactly the long polls out of the rule for slow requests', () => {
  const waiting = [schema.getQueryType()!, schema.getMutationType()!]
    .flatMap((type) => Object.values(type.getFields()))
    .filter(({ args }) =>
      args.some(({ name, type }) => {
        const input = schema.getType(String(type).replace('!', ''));
        return name === 'waitSeconds' || (input && 'getFields' in input && 'waitSeconds' in input.getFields());
      }),
    );
  const { expr } = rules.find(({ alert }) => alert === 'CaregateRequestsSlow')!;
  expect(/operation!~"(.*?)"/.exec(expr)![1]!.split('|').sort()).toEqual(waiting.map(({ name }) => name).sort());
});

it('is not on the public port, and has nothing else on its own', async () => {
  const status = async (url: string) => (await fetch(url)).status;
  const { url } = app.monitor!;
  expect(await Promise.all([`${app.url}/metrics`, `${url}/graphql`, `${url}/healthz`].map(status))).toEqual([
    404, 404, 200,
  ]);
  const monitor = { ...MONITOR, port: Number(new URL(url).port) };
  await expect(app.addNode({ monitor })).rejects.toThrow('for CAREGATE_METRICS_PORT');
});

it("counts the server's own faults, and leaves out a backlog that it cannot read", async () => {
  const { admin } = await app.createTenant();
  const change = (verb: string, to: string) =>
    app.database.sql(`${verb} EXECUTE ON FUNCTION caregate.backlog ${to}; ${verb} SELECT ON caregate.tasks ${to}`);
  await change('REVOKE', 'FROM caregate_app');
  onTestFinished(async () => void (await change('GRANT', 'TO caregate_app')));
  await expect(admin.tasks()).rejects.toMatchObject({ code: 'internal_error' });
  const metrics = await scrape(app);
  expect(metrics).toMatchObject({ caregate_database_up: 0, 'caregate_requests_total{outcome="failed"}': 1 });
  expect(Object.keys(metrics).filter((series) => series.startsWith('caregate_pending'))).toEqual([]);
});

it('calls a worker unready while its turns fail, though all its connections are sound', async () => {
  const { run, reaches } = await app.createTenant();
  const worker = await addWorker();
  await expect.poll(() => failing(worker)).toEqual([]);
  await app.database.sql('REVOKE UPDATE ON caregate.executions FROM caregate_app');
  const id = await run([{ type: 'set', values: { a: 1 } }]);
  await expect.poll(() => app.logs.join()).toContain('A job failed');
  // In steps, so that the failures stay recent, and the parts that are sound keep up.
  await expect.poll(() => app.advance('2s').then(() => failing(worker)), { interval: 100 }).toContain('turns');
  await expect.poll(() => failing(worker)).toEqual(['turns']);
  expect(await failing(app)).toEqual([]);

  await app.database.sql('GRANT UPDATE ON caregate.executions TO caregate_app');
  await reaches(id, 'COMPLETED');
  await expect.poll(() => failing(worker)).toEqual([]);
});

it('prunes jobs and deliveries 90 days after they end, save those that a dead letter holds', async () => {
  const { id: organization, admin, hook, publish } = await webhookTenant(app);
  const [healthy, broken] = [await hook(), await hook({ retryDelays: [] })];
  broken.receiver.respond = () => 500;
  const worker = await addWorker();
  await publish();
  await Promise.all([healthy.shows('DELIVERED 1'), broken.shows('FAILED 1')]);
  // It would redrive the dead letter.
  await worker.close();
  const enqueue = async () => (await admin.enqueueJob({ queue: 'q' })).job.id;
  const [early, late] = [await enqueue(), await enqueue(), await enqueue()];
  await admin.cancelJob({ id: early });

  async function leftAfter(duration: string) {
    await app.advance(duration);
    await maintain(app.services);
    const column = (name: string, table: string) =>
      `ARRAY(SELECT ${name} FROM caregate.${table} WHERE organization_id = $1 ORDER BY 1) AS ${table}`;
    const columns = [
      column('status', 'jobs'),
      column('status', 'deliveries'),
      column('status_code', 'delivery_attempts'),
    ];
    return Object.values((await app.database.sql(`SELECT ${columns.join()}`, [organization]))[0]);
  }
  expect(await leftAfter('89d')).toEqual([
    ['CANCELLED', 'READY', 'READY'],
    ['DELIVERED', 'FAILED'],
    [200, 500],
  ]);
  await admin.cancelJob({ id: late });
  expect(await leftAfter('2d')).toEqual([['CANCELLED', 'READY'], ['FAILED'], [500]]);
});
