import { randomUUID } from 'node:crypto';

import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';

import { limits } from '../../src/lib/limits.js';
import { queryLimits } from '../../src/server/query-limits.js';
import { PLATFORM_KEY } from '../support/app.js';
import { connect } from '../support/client.js';
import { createDatabase, type TestDatabase } from '../support/database.js';
import { start } from '../support/processes.js';
import { createTenant } from '../support/tenant.js';
import { counts } from './limits/counts.js';
import { files } from './limits/files.js';
import { requests } from './limits/requests.js';
import { runs } from './limits/runs.js';

const HEAP_MIB = 256;
const trials = Object.entries({ ...requests, ...files, ...counts, ...runs });

/**
 * The gateway's stopwatch runs slowly, so that a busy machine meets no budget of time before the limit under trial.
 * Between one SIGUSR2 and the next, each reading finds a minute gone.
 */
const STOPWATCH = `const now = performance.now.bind(performance);
  let [step, skipped] = [0, 0];
  performance.now = () => now() / 20 + (skipped += step);
  process.on('SIGUSR2', () => console.log('step', (step = 60000 - step)));`;

const stops: (() => Promise<void>)[] = [];
let database: TestDatabase;
let gateway: Awaited<ReturnType<typeof start>>;
let worker: typeof gateway;

const isAlive = (running?: typeof gateway) => running?.child.exitCode === null && running.child.signalCode === null;

beforeAll(async () => void (database = await createDatabase()));

// The same two processes serve every trial. One that has died fails its trial, and is replaced for the next.
beforeEach(async () => {
  const settings = {
    DATABASE_APP_URL: database.appUrl,
    CAREGATE_PLATFORM_KEY: PLATFORM_KEY,
    CAREGATE_ALLOW_HOSTS: '127.0.0.1',
  };
  const run = (command: string, options = '') =>
    start([command], { ...settings, NODE_OPTIONS: `--max-old-space-size=${HEAP_MIB} ${options}` }, (stop) =>
      stops.push(stop),
    );
  [gateway, worker] = await Promise.all([
    isAlive(gateway) ? gateway : run('serve', `--import=data:text/javascript,${encodeURIComponent(STOPWATCH)}`),
    isAlive(worker) ? worker : run('worker'),
  ]);
});

afterAll(async () => {
  await Promise.all(stops.map((stop) => stop()));
  await database.drop();
});

async function toggleHurry(): Promise<void> {
  const toggles = () => gateway.output.stdout.split('\nstep ').length;
  const before = toggles();
  gateway.child.kill('SIGUSR2');
  await expect.poll(toggles).toBe(before + 1);
}

async function inAHurry(call: () => Promise<unknown>): Promise<unknown> {
  await toggleHurry();
  return call().finally(toggleHurry);
}

it('has a trial for each limit', () => {
  const tried = trials.map(([name]) => name.split(',')[0]);
  const stated = [...Object.keys(limits), ...Object.keys(queryLimits).map((name) => `query ${name}`)];
  expect(stated.filter((name) => !tried.includes(name))).toEqual([]);
});

it.each(trials)('%s', async (_, trial) => {
  const tenant = await createTenant(connect(gateway.url, PLATFORM_KEY), `clinic-${randomUUID()}`);
  await tenant.admin.registerEventType({ name: 'e' });
  try {
    await trial({ ...tenant, sql: database.sql, inAHurry });
  } finally {
    // Where a process has run out of memory, this says more than the call that it left unanswered.
    for (const each of [gateway, worker]) expect(isAlive(each), each.output.stderr.slice(-3000)).toBe(true);
  }
  expect(await tenant.admin.viewer()).toMatchObject({ role: 'admin' });
});

it('still runs a workflow, and stops cleanly', async () => {
  const { run, reaches } = await createTenant(connect(gateway.url, PLATFORM_KEY), 'last');
  await reaches(await run([{ type: 'set', values: {} }]), 'COMPLETED');
  expect(await Promise.all([gateway.stop(), worker.stop()])).toMatchObject([{ code: 0 }, { code: 0 }]);
});
