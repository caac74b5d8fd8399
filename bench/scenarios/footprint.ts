import { equal } from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

import { type Bench, newDataFolder } from '../harness/bench.js';
import { type Deployment, startCaregate, startDev } from '../harness/caregate.js';
import { connect } from '../harness/client.js';
import { inParallel, throughput } from '../harness/load.js';
import type { Contender, Scenario } from '../harness/scenario.js';
import { type Server, startStockYoga } from '../harness/servers.js';
import { median } from '../harness/statistics.js';
import { openTenant } from '../harness/tenant.js';
import { threeSteps } from '../workloads/three-steps/caregate.js';

const PERIODS = 10;
const GLANCE_MS = 250;

const megabytes = (bytes: number) => (bytes / 1e6).toFixed(0);

function starting(bench: Bench, name: string, start: () => Promise<Server>, ask: (url: string) => Promise<void>) {
  let resident = 0;
  async function measure() {
    const began = performance.now();
    const server = await start();
    await ask(server.url);
    const time = performance.now() - began;
    await sleep(bench.seconds * 1000);
    resident = (await server.glance()).rss;
    await server.stop();
    return time;
  }
  return { name, measure, besides: async () => ({ 'resident MB, idle': resident / 1e6 }) };
}

async function warmDev(bench: Bench): Promise<Contender> {
  const folder = await newDataFolder(bench);
  const first = await startDev(bench, folder);
  const tenant = await openTenant(bench, first, 'bench');
  const history = await threeSteps(bench, tenant, 100);
  await inParallel(10, history.call);
  await history.drain();
  await first.stop();

  async function ask(url: string) {
    const admin = connect(bench, url, tenant.adminKey);
    equal((await admin<{ nodes: unknown[] }>('{ executions(first: 20) { nodes { id } } }')).nodes.length, 20);
  }
  return starting(bench, 'caregate dev', () => startDev(bench, folder), ask);
}

/** A row for each process while idle, in each period of load, and at rest. No collection of garbage is forced. */
async function soak(bench: Bench, deployment: Deployment, periods: number): Promise<string[][]> {
  const seconds = bench.soak / PERIODS;
  const subject = await threeSteps(bench, await openTenant(bench, deployment, 'bench'));
  const watched = Object.entries(deployment.processes).map(([name, server]) => ({
    name,
    server,
    rows: [] as string[][],
  }));

  async function watch(period: string, work: Promise<number>): Promise<void> {
    const done = work.then(() => true);
    const samples = await Promise.all(
      watched.map(async ({ server }) => {
        const taken = [await server.glance()];
        while (!(await Promise.race([done, sleep(GLANCE_MS)]))) taken.push(await server.glance());
        return taken;
      }),
    );
    const rate = (await work).toFixed(0);
    for (const [index, { name, rows }] of watched.entries()) {
      const resident = samples[index]!.map(({ rss }) => rss);
      const heap = samples[index]!.map(({ heapUsed, external }) => heapUsed + external);
      rows.push([name, period, rate, ...[median(resident), Math.max(...resident), Math.min(...heap)].map(megabytes)]);
      console.error(rows.at(-1)!.join(', '));
    }
  }

  const rest = (period: string) => sleep(seconds * 1000).then(() => watch(period, Promise.resolve(0)));
  await rest('idle');
  for (let period = 1; period <= periods; period++)
    await watch(`load, until ${+(period * seconds).toFixed(1)} s`, throughput(subject, seconds).measure());
  await rest(`${seconds} s after the load`);
  await subject.verify?.();
  await deployment.stop();
  return watched.flatMap(({ rows }) => rows);
}

export const footprint: Scenario = {
  title: "One process, PostgreSQL's aside: its warm start, and its memory when idle and under lasting load.",
  unit: 'ms from the start until it answers',
  backend: 'postgres',
  async prepare(bench) {
    const greet = async (url: string) => equal(await connect(bench, url, '')('{ hello }'), 'Hi');
    return [await warmDev(bench), starting(bench, 'Stock Yoga', () => startStockYoga(bench), greet)];
  },
  afterwards: async (bench) => [
    ['', 'period', 'workflows a second', 'median resident MB', 'peak resident MB', 'least heap MB'],
    ...(await soak(bench, await startDev(bench, await newDataFolder(bench)), PERIODS)),
    ...(await soak(bench, await startCaregate(bench), 1)),
  ],
};
