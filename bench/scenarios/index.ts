import type { Scenario } from '../harness/scenario.js';
import { batches } from './batches.js';
import { dashboard } from './dashboard.js';
import { fairness } from './fairness.js';
import { fanOut } from './fan-out.js';
import { footprint } from './footprint.js';
import { lists, scale } from './growth.js';
import { latency } from './latency.js';
import { sleepers } from './sleepers.js';
import { sockets } from './sockets.js';
import { webhooks } from './webhooks.js';
import { workflows } from './workflows.js';

export const scenarios: Record<string, Scenario> = {
  workflows,
  batches,
  latency,
  fairness,
  sleepers,
  'fan-out': fanOut,
  sockets,
  dashboard,
  webhooks,
  lists,
  scale,
  footprint,
};
