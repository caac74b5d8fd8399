import type { Bench } from '../harness/bench.js';
import type { Scenario } from '../harness/scenario.js';
import { deployHistories } from '../workloads/history/deployments.js';
import { browsing } from '../workloads/history/views.js';

const unit = 'median ms, publishEvent';

async function prepare(bench: Bench, organizations: number, executionsInEach: number[]) {
  return browsing(await deployHistories(bench, organizations, executionsInEach));
}

export const lists: Scenario = {
  title: "Publishing, and the first page of the console's views, in an organization with many executions and with few.",
  unit,
  prepare: (bench) => prepare(bench, 1, [bench.executions ?? 100_000, 1000]),
};

export const scale: Scenario = {
  title:
    "Publishing, and the first page of the console's views, over many organizations of 1,000 executions or of 100.",
  unit,
  prepare: (bench) => prepare(bench, Math.ceil((bench.executions ?? 1_000_000) / 1000), [1000, 100]),
};
