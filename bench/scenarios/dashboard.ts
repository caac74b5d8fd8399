import { deepStrictEqual, equal } from 'node:assert/strict';

import { connect } from '../harness/client.js';
import { throughput } from '../harness/load.js';
import type { Scenario } from '../harness/scenario.js';
import { startCaregate, startPeer } from '../harness/servers.js';
import { firstValue } from '../harness/sql.js';
import { openTenant } from '../harness/tenant.js';
import { createKeys } from '../workloads/live/sources.js';
import { threeSteps } from '../workloads/three-steps/caregate.js';

const query = `{
  executions(first: 20) {
    nodes {
      id status workflowKey createdAt finishedAt
      steps { nodes { id stepId type status finishedAt } }
      tasks { nodes { id title status priority } }
    }
  }
}`;

export const dashboard: Scenario = {
  title: 'The newest 20 executions, each with its three steps and its task.',
  unit: 'queries a second',
  async prepare(bench) {
    const tenant = await openTenant(bench, await startCaregate(bench), 'bench');
    const history = await threeSteps(bench, tenant, 100);
    for (let stored = 0; stored < (bench.executions ?? 5000);) stored += await history.call();
    await history.drain();
    await firstValue(tenant.databaseUrl, 'VACUUM ANALYZE');
    const expected = await tenant.admin<{ nodes: unknown[] }>(query);
    equal(expected.nodes.length, 20);

    const [key] = await createKeys(tenant, 1);
    const yoga = await startPeer(bench, 'yoga', { DATABASE_URL: tenant.databaseUrl, ORGANIZATION_ID: tenant.id });
    return Object.entries({ Caregate: tenant.url, 'Yoga + DataLoader': yoga.url }).map(([name, url]) => {
      const ask = connect(bench, url, key!);
      const verify = async () => deepStrictEqual(await ask(query), expected);
      return throughput({ name, call: () => ask(query).then(() => 1), drain: async () => {}, verify }, bench.seconds);
    });
  },
};
