import type { Bench } from '../harness/bench.js';
import { startCaregate } from '../harness/caregate.js';
import { idleLatency } from '../harness/load.js';
import type { Contender, Scenario } from '../harness/scenario.js';
import { firstValue } from '../harness/sql.js';
import { openTenant } from '../harness/tenant.js';
import { backlog } from '../workloads/backlog.js';
import { threeSteps } from '../workloads/three-steps/caregate.js';

/** Both deployments start as many executions, as a heap stays large for a while after any load. */
async function deployment(bench: Bench, status: 'WAITING' | 'COMPLETED', sleep: object): Promise<Contender> {
  const { executions = 100_000, seconds } = bench;
  const tenant = await openTenant(bench, await startCaregate(bench, status.toLowerCase()), 'bench');
  const sleepers = await backlog(tenant, [{ type: 'sleep', ...sleep }]);
  await sleepers.add(executions);
  // Until autovacuum comes, each turn passes the index entries that the load left dead, whether or not any sleep.
  await firstValue(tenant.databaseUrl, 'VACUUM ANALYZE');
  const latency = idleLatency(await threeSteps(bench, tenant), seconds);
  return {
    ...latency,
    name: status === 'WAITING' ? `With ${executions} asleep` : 'With none asleep',
    besides: async () => ({ 'resident MiB': await tenant.memory() }),
    verify: async () => (await latency.verify?.(), sleepers.assertAll(status)),
  };
}

export const sleepers: Scenario = {
  title: "An organization's latency, and the memory of gateway and worker, while many of its executions sleep.",
  unit: 'median ms',
  prepare: async (bench) => [
    await deployment(bench, 'WAITING', { for: '30d' }),
    await deployment(bench, 'COMPLETED', { until: '2000-01-01' }),
  ],
};
