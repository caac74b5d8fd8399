import { z } from 'zod';

import { render, templatedJson } from '../templates.js';
import { patience } from './deadlines.js';
import { awaitReply, defineStep } from './step-type.js';

export const queueName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9._-]{0,99}$/, 'A queue name has at most 100 lower-case letters, digits and the signs - _ .');

export const jobPriority = z.int().min(-1000).max(1000);

export const jobStep = defineStep({
  type: 'job',
  description: 'Hands work to your own worker, and waits. Its output is what the worker completes the job with.',
  fields: () => ({
    queue: queueName.describe('The queue that the worker claims from.'),
    input: templatedJson.optional().describe('What the worker is given.'),
    priority: jobPriority.default(0).describe('Higher goes first.'),
  }),
  waits: patience,
  retriesByDefault: true,
  start({ queue, priority, input: given = null }, run) {
    const input = render(given, run.facts);
    const jobId = run.newId();
    run.recordInput({ queue, input });
    const { id: runId, attempt, idempotencyKey } = run;
    run.issue({ type: 'enqueueJob', jobId, runId, queue, input, priority, attempt, idempotencyKey });
    return { memory: { jobId } };
  },
  resume: (_step, _memory, run) => awaitReply(run),
  abandon: ({ jobId }, run) => run.issue({ type: 'cancelJob', jobId }),
});
