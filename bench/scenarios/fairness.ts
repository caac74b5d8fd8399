import { startCaregate } from '../harness/caregate.js';
import { idleLatency } from '../harness/load.js';
import type { Scenario } from '../harness/scenario.js';
import { openTenant } from '../harness/tenant.js';
import { backlog } from '../workloads/backlog.js';
import { threeSteps } from '../workloads/three-steps/caregate.js';

export const fairness: Scenario = {
  title: "A quiet organization's latency, while the same worker works through another's backlog.",
  unit: 'median ms',
  async prepare(bench) {
    const { executions = 50_000, seconds } = bench;
    const server = await startCaregate(bench);
    const quiet = await threeSteps(bench, await openTenant(bench, server, 'quiet'));
    const busy = await backlog(await openTenant(bench, server, 'busy'), [
      { type: 'task', title: 'Assess', assignRole: 'staff' },
      { type: 'notify', title: 'Opened', role: 'admin' },
    ]);
    const crowded = {
      name: `Beside ${executions} queued`,
      async measure() {
        await busy.pause();
        await busy.add(executions);
        await busy.resume();
        const figure = await idleLatency(quiet, seconds, busy.anyQueued).measure();
        await busy.settle();
        return figure;
      },
      verify: () => busy.assertAll('COMPLETED'),
    };
    return [crowded, { ...idleLatency(quiet, seconds), name: 'Idle' }];
  },
};
