import { deepStrictEqual, equal } from 'node:assert/strict';

import { startCaregate } from '../harness/caregate.js';
import { connect } from '../harness/client.js';
import { throughput } from '../harness/load.js';
import type { Scenario } from '../harness/scenario.js';
import { NEWER_NODE, startPeer } from '../harness/servers.js';
import { firstValue } from '../harness/sql.js';
import { createKey, openTenant } from '../harness/tenant.js';
import { threeSteps } from '../workloads/three-steps/caregate.js';

const QUERY = `{
  executions(first: 20) {
    nodes {
      id status workflowKey createdAt finishedAt
      steps { nodes { id stepId type status finishedAt } }
      tasks { nodes { id title status priority } }
    }
  }
}`;

const inPostGraphile = (organizationId: string) => `{
  allExecutions(first: 20, condition: { organizationId: "${organizationId}" }, orderBy: PRIMARY_KEY_DESC) {
    nodes {
      id: rowId status workflowKey createdAt finishedAt
      steps: stepRunsByOrganizationIdAndExecutionId { nodes { id: rowId stepId type status finishedAt } }
      tasks: tasksByOrganizationIdAndExecutionId(orderBy: PRIMARY_KEY_DESC) { nodes { id: rowId title status priority } }
    }
  }
}`;

/** PostGraphile writes an instant with microseconds and an offset. */
const withInstants = (answer: unknown) =>
  JSON.parse(JSON.stringify(answer), (key, value) => (key.endsWith('At') ? Date.parse(value) : value));

export const dashboard: Scenario = {
  title: 'The newest 20 executions, each with its three steps and its task.',
  unit: 'queries a second',
  warmUps: 3,
  async prepare(bench) {
    const tenant = await openTenant(bench, await startCaregate(bench), 'bench');
    const history = await threeSteps(bench, tenant, 100);
    for (let stored = 0; stored < (bench.executions ?? 5000);) stored += await history.call();
    await history.drain();
    await firstValue(tenant.databaseUrl, 'VACUUM ANALYZE');
    const expected = await tenant.admin<{ nodes: unknown[] }>(QUERY);
    equal(expected.nodes.length, 20);

    const key = await createKey(tenant, 'staff');
    function asking(name: string, { url }: { url: string }, query = QUERY) {
      const ask = connect(bench, url, key);
      const verify = async () => deepStrictEqual(withInstants(await ask(query)), withInstants(expected));
      return throughput({ name, call: () => ask(query).then(() => 1), drain: async () => {}, verify }, bench.seconds);
    }

    const env = { DATABASE_URL: tenant.databaseUrl, ORGANIZATION_ID: tenant.id, GRAPHILE_ENV: 'production' };
    const postgraphile = await startPeer(bench, 'postgraphile', env, { node: NEWER_NODE });
    return [
      asking('Caregate', tenant),
      asking('PostGraphile 5, on Node 24', postgraphile, inPostGraphile(tenant.id)),
      asking('Yoga + DataLoader', await startPeer(bench, 'yoga', env)),
    ];
  },
};
