import { idleLatency } from '../harness/load.js';
import type { Scenario } from '../harness/scenario.js';
import { caregate } from '../workloads/three-steps/caregate.js';
import { dbos } from '../workloads/three-steps/dbos.js';

export const latency: Scenario = {
  title: 'Condition, task and notification: one event at a time on an idle system, to COMPLETED on a socket.',
  unit: 'median ms',
  warmUps: 3,
  prepare: async (bench) =>
    [await caregate(bench), await dbos(bench)].map((subject) => idleLatency(subject, bench.seconds)),
};
