import { setTimeout as sleep } from 'node:timers/promises';

import { startCaregate } from '../harness/caregate.js';
import type { Contender, Scenario } from '../harness/scenario.js';
import { median } from '../harness/statistics.js';
import { openTenant } from '../harness/tenant.js';
import { caregateSource, createKeys, peerSource, subscribeTo } from '../workloads/live/sources.js';

export const fanOut: Scenario = {
  title: 'From the request that changes a task until the last of many subscribers has the update.',
  unit: 'median ms',
  async prepare(bench) {
    const tenant = await openTenant(bench, await startCaregate(bench), 'bench');
    const keys = await createKeys(tenant, bench.sockets ?? 2000);
    const contenders: Contender[] = [];
    for (const source of [
      await peerSource(bench, tenant, 'graphql-ws, a DataLoader for each subscriber', 'graphql-ws'),
      await peerSource(bench, tenant, 'graphql-ws, one DataLoader for all', 'graphql-ws', { LOADERS: 'shared' }),
      await peerSource(bench, tenant, 'Bare ws broadcast', 'ws'),
      caregateSource(tenant),
    ]) {
      const { update, leave } = await subscribeTo(source, await source.start(), keys);
      bench.defer(leave);
      async function measure() {
        const times: number[] = [];
        for (const end = performance.now() + bench.seconds * 1000; performance.now() < end; await sleep(50))
          times.push(await update());
        return median(times);
      }
      contenders.push({ name: source.name, measure });
    }
    return contenders;
  },
};
