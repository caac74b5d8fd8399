import { z } from 'zod';

import { formatBytes, limits } from '../../lib/limits.js';
import { defineStep, done, StepError } from './step-type.js';

export const parallelStep = defineStep({
  type: 'parallel',
  description:
    "Runs branches side by side. Its output is a list of the branches' outputs, or `{ branch, output }` for the first.",
  fields: (block) => ({
    branches: z
      .array(block)
      .min(1)
      .max(100)
      .describe('Lists of steps. A failure in one fails the step, and cuts the others short.'),
    join: z
      .enum(['all', 'first'])
      .default('all')
      .describe('Whether to wait for all branches, or for the first to end.'),
  }),
  blocks: (step) => step.branches.map((steps, index) => ({ path: ['branches', index], steps })),
  waits(step, measure) {
    // A branch with no limit of its own measures 0, and lasts as long as the others let it.
    const waits = step.branches.map((steps) => measure.of(steps)).filter((wait) => wait > 0);
    return waits.length === 0 ? 0 : (step.join === 'all' ? Math.max : Math.min)(...waits);
  },
  width: (step, measure) => step.branches.reduce((sum, steps) => sum + measure.of(steps), 0),
  start(step, run) {
    run.recordInput({ join: step.join });
    return { memory: { counted: new Array<number>(), size: 0 } };
  },
  resume(step, memory, run) {
    const outputs = [];
    for (const [branch, steps] of step.branches.entries()) {
      const ended = run.advance(String(branch), steps);
      if (ended && step.join === 'first') return done({ branch, output: ended.output });
      if (!ended) continue;
      outputs.push(ended.output);
      if (memory.counted.includes(branch)) continue;
      memory.counted.push(branch);
      if ((memory.size += JSON.stringify(ended.output).length) > limits.stepOutputBytes) {
        const message = `The branches' outputs pass ${formatBytes(limits.stepOutputBytes)}. End each with a small "set" step.`;
        throw new StepError('limit_exceeded', message, false);
      }
    }
    return outputs.length === step.branches.length ? done(outputs) : undefined;
  },
});
