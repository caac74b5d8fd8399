import type { Scenario } from '../harness/scenario.js';
import { batches } from './batches.js';
import { fairness } from './fairness.js';
import { latency } from './latency.js';
import { sleepers } from './sleepers.js';
import { workflows } from './workflows.js';

export const scenarios: Record<string, Scenario> = { workflows, batches, latency, fairness, sleepers };
