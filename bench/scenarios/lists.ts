import { readFile } from 'node:fs/promises';

import type { Bench } from '../harness/bench.js';
import type { Contender, Scenario } from '../harness/scenario.js';
import { startCaregate } from '../harness/servers.js';
import { firstValue } from '../harness/sql.js';
import { median } from '../harness/statistics.js';
import { openTenant } from '../harness/tenant.js';
import { backlog } from '../workloads/backlog.js';

const SAMPLES = 7;

const executions = (filter: object) => ['ExecutionList', { filter, workflows: true, events: true }] as const;
const everything = { canTasks: true, canApprovals: true, canDeadLetters: true, canJobs: true, canDeliveries: true };

/** The console's own operations, with the variables that an administrator's screens send. */
const views = {
  executions: executions({}),
  'executions of a workflow': executions({ workflowKey: 'backlog' }),
  'failed executions of a workflow': executions({ workflowKey: 'backlog', status: ['FAILED', 'TIMED_OUT'] }),
  'the inbox': ['InboxTasks', { mine: true, status: ['READY', 'IN_PROGRESS'], canMembers: true, canSlas: true }],
  "the overview's counts": ['OverviewNow', everything],
  "the overview's charts": ['OverviewPeriod', { interval: 'HOUR', timeZone: 'UTC', canWorkflows: true, canSlas: true }],
} as const;

async function deployment(bench: Bench, stored: number): Promise<Contender> {
  const file = await readFile(new URL('../../dist/console/documents.json', import.meta.url), 'utf8');
  const documents = Object.values<string>(JSON.parse(file));
  const tenant = await openTenant(bench, await startCaregate(bench, `stored_${stored}`), 'bench');
  const history = await backlog(tenant, [{ type: 'task', title: 'Call', assignRole: 'admin' }]);
  await history.add(stored);
  await firstValue(tenant.databaseUrl, 'VACUUM ANALYZE');

  async function time([name, variables]: readonly [string, object]): Promise<number> {
    const query = documents.find((text) => text.includes(`query ${name}(`))!;
    const times: number[] = [];
    while (times.length < SAMPLES) {
      const start = performance.now();
      await tenant.admin(query, variables);
      times.push(performance.now() - start);
    }
    return median(times);
  }

  async function besides() {
    const figures: Record<string, number> = {};
    for (const [name, view] of Object.entries(views).slice(1)) figures[`median ms, ${name}`] = await time(view);
    return figures;
  }
  return {
    name: `${stored} stored`,
    measure: () => time(views.executions),
    besides,
    verify: () => history.assertAll('COMPLETED'),
  };
}

export const lists: Scenario = {
  title:
    "The first page of the console's views, in an organization with many executions and open tasks, and in one with few.",
  unit: 'median ms, executions',
  prepare: async (bench) => [await deployment(bench, bench.executions ?? 100_000), await deployment(bench, 1000)],
};
