import { setTimeout as sleep } from 'node:timers/promises';

import { startCaregate } from '../harness/caregate.js';
import type { Contender, Scenario } from '../harness/scenario.js';
import { openTenant } from '../harness/tenant.js';
import { caregateSource, createKeys, peerSource, type Source, subscribeTo } from '../workloads/live/sources.js';

const KEYS = 100;

const live = ({ heapUsed, external }: NodeJS.MemoryUsage) => heapUsed + external;

/** Each round has a new server, since a process reuses the memory that it has once had. */
function holding(source: Source, keys: string[]): Contender {
  let besides = {};
  async function measure() {
    const server = await source.start();
    async function weighWith(some: string[]) {
      const { update, leave } = await subscribeTo(source, server, some);
      await update();
      const held = await server.weigh();
      await leave();
      await sleep(2000);
      return { held, after: await server.weigh() };
    }
    const { after: before } = await weighWith(keys.slice(0, 10));
    const { held, after } = await weighWith(keys);
    await server.stop();
    const each = (bytes: number) => bytes / 1000 / keys.length;
    besides = {
      'live KB for each': each(live(held) - live(before)),
      'live MB before they open': live(before) / 1e6,
      'live MB after they close': live(after) / 1e6,
      'resident MB before they open': before.rss / 1e6,
      'resident MB after they close': after.rss / 1e6,
    };
    return each(held.rss - before.rss);
  }
  return { name: source.name, measure, besides: async () => besides };
}

export const sockets: Scenario = {
  title: "One server's memory while it holds many sockets, each with a subscription that has had an update.",
  unit: 'resident KB for each',
  async prepare(bench) {
    const tenant = await openTenant(bench, await startCaregate(bench), 'bench');
    const few = await createKeys(tenant, KEYS);
    const keys = Array.from({ length: bench.sockets ?? 10_000 }, (_, index) => few[index % KEYS]!);
    const sources = [caregateSource(tenant), await peerSource(bench, tenant, 'graphql-ws', 'graphql-ws')];
    return sources.map((source) => holding(source, keys));
  },
};
