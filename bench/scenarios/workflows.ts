import { throughput } from '../harness/load.js';
import type { Scenario } from '../harness/scenario.js';
import { caregate } from '../workloads/three-steps/caregate.js';
import { dbos } from '../workloads/three-steps/dbos.js';

export const workflows: Scenario = {
  title: 'Condition, task and notification: from single events to COMPLETED on a socket.',
  unit: 'workflows a second',
  warmUps: 3,
  prepare: async (bench) =>
    [await caregate(bench), await dbos(bench)].map((subject) => throughput(subject, bench.seconds)),
};
