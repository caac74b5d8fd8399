import { setTimeout as sleep } from 'node:timers/promises';

import type { Bench } from '../../harness/bench.js';
import { startCaregate } from '../../harness/caregate.js';
import { connect, type Request } from '../../harness/client.js';
import { inParallel, until } from '../../harness/load.js';
import { assertRows, firstValue, inDatabase } from '../../harness/sql.js';
import { openTenant } from '../../harness/tenant.js';
import { assertEpisodes, installThreeSteps } from '../three-steps/caregate.js';
import { multiply } from './multiply.js';
import { installVisits, recordVisit } from './visit.js';

/** A deployment whose organizations have each recorded many visits. */
export interface History {
  name: string;
  /** One for each organization. */
  admins: Request[];
  /** Throws unless its executions are all there, and the rows of `published` episodes too. */
  verify(published: number): Promise<void>;
}

/** Waits until the organization's executions have all ended. */
export function settle(admin: Request): Promise<void> {
  const open = '{ executions(first: 1, filter: { status: [QUEUED, RUNNING] }) { nodes { id } } }';
  return until(async () => (await admin<{ nodes: unknown[] }>(open)).nodes.length === 0);
}

/** Through the API, each organization gets the workflows and one visit. */
async function makeSample(bench: Bench, organizations: number) {
  const server = await startCaregate(bench, 'sample', { CAREGATE_ALLOW_HOSTS: '127.0.0.1' });
  const foundedAt = new Date();
  const tenants = await inParallel(organizations, async (index) => {
    const tenant = await openTenant(bench, server, `clinic-${index}`);
    await installThreeSteps(tenant.admin);
    await installVisits(tenant);
    return tenant;
  });
  // IDs tell the sample from its configuration, to the millisecond.
  const publishedAt = await sleep(5).then(() => new Date());
  await inParallel(organizations, (index) => recordVisit(tenants[index]!.admin));
  await server.stop();
  return { keys: tenants.map(({ adminKey }) => adminKey), foundedAt, publishedAt };
}

/** One deployment for each size. All are loaded before any starts. */
export async function deployHistories(bench: Bench, organizations: number, sizes: number[]): Promise<History[]> {
  const sample = await makeSample(bench, organizations);
  for (const [index, size] of sizes.entries()) {
    console.error(`Storing ${organizations * size} executions`);
    await firstValue(bench.superuserUrl, `CREATE DATABASE history_${index} TEMPLATE sample OWNER caregate_owner`);
    await multiply(inDatabase(bench.superuserUrl, `history_${index}`), sample, size - 1);
  }
  await firstValue(bench.superuserUrl, 'CHECKPOINT');

  const since = `created_at >= '${new Date().toISOString()}'`;
  const histories: History[] = [];
  for (const [index, size] of sizes.entries()) {
    const { url, databaseUrl } = await startCaregate(bench, `history_${index}`);
    histories.push({
      name: `${organizations * size} stored`,
      admins: sample.keys.map((key) => connect(bench, url, key)),
      async verify(published) {
        await assertRows(databaseUrl, { 'caregate.executions': organizations * size + published });
        await assertEpisodes(databaseUrl, published, since);
      },
    });
  }
  return histories;
}
