import { z } from 'zod';

import { condition, evaluate } from '../conditions.js';
import { deciderIn, decisionNamesIn } from '../decisions/deciding.js';
import { defineStep, done } from './step-type.js';

export const repeatStep = defineStep({
  type: 'repeat',
  description:
    'Runs steps again and again, which read the round as `index`. Its output is `{ rounds, met }`; `met` is false if `max` ended it.',
  fields: (block) => ({
    steps: block.describe('What to do in each round.'),
    until: condition.optional().describe('Checked after each round.'),
    max: z.int().min(1).max(1000).describe('The most rounds to run.'),
  }),
  blocks: (step) => [{ path: ['steps'], steps: step.steps }],
  waits: (step, measure) => step.max * measure.of(step.steps),
  names: (step) => decisionNamesIn(step.until, ['until']),
  start(step, run) {
    run.recordInput({ max: step.max });
    return { memory: { rounds: 0 } };
  },
  resume(step, memory, run) {
    for (;;) {
      const index = memory.rounds;
      if (!run.advance(String(index), step.steps, () => ({ index }))) return undefined;
      run.release(String(index), { keep: true });
      const rounds = ++memory.rounds;
      const met =
        step.until !== undefined && evaluate(step.until, { ...run.facts, index }, run.budget(), deciderIn(run));
      if (met || rounds >= step.max) return done({ rounds, met });
    }
  },
});
