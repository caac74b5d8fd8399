import { z } from 'zod';

import type { Json } from '../../lib/json.js';
import { formatBytes, limits } from '../../lib/limits.js';
import { emptyList } from '../pages.js';
import { render, templatedJson } from '../templates.js';
import { defineStep, done, StepError } from './step-type.js';

const MAX_ITEMS = 10_000;

export const forEachStep = defineStep({
  type: 'forEach',
  description:
    "Runs steps for each item of a list, which they read as `item` and `index`. Its output lists each round's last output.",
  fields: (block) => ({
    items: templatedJson.describe(`A list of at most ${MAX_ITEMS} items, or a placeholder that gives one.`),
    steps: block.describe('What to do for each. A failure fails the step, and cuts the other rounds short.'),
    concurrency: z.int().min(1).max(1000).default(10).describe('How many rounds may be under way at once.'),
  }),
  blocks: (step) => [{ path: ['steps'], steps: step.steps }],
  width: (step, measure) => step.concurrency * measure.of(step.steps),
  privateRounds: true,
  start(step, run) {
    const items = render(step.items, run.facts);
    if (!Array.isArray(items)) throw new StepError('invalid_input', '"items" must come to a list.');
    if (items.length > MAX_ITEMS)
      throw new StepError('limit_exceeded', `"items" has ${items.length} items; the limit is ${MAX_ITEMS}.`, false);
    run.recordInput({ items });
    const outputs = emptyList<[index: number, output: Json]>();
    return {
      memory: {
        items: run.pages.queueOf(items),
        count: items.length,
        next: 0,
        open: new Array<number>(),
        outputs,
        size: 0,
      },
    };
  },
  resume(step, memory, run) {
    function stillOpen(index: number): boolean {
      const ended = run.advance(String(index), step.steps, () => ({
        index,
        item: run.pages.shift(memory.items),
      }));
      if (!ended) return true;
      if ((memory.size += JSON.stringify(ended.output).length) > limits.stepOutputBytes) {
        const message = `The rounds' outputs pass ${formatBytes(limits.stepOutputBytes)}. End each with a small "set" step.`;
        throw new StepError('limit_exceeded', message, false);
      }
      run.pages.push(memory.outputs, [index, ended.output]);
      run.release(String(index), { keep: false });
      return false;
    }

    memory.open = memory.open.filter(stillOpen);
    while (memory.open.length < step.concurrency && memory.next < memory.count) {
      const index = memory.next++;
      if (stillOpen(index)) memory.open.push(index);
    }
    if (memory.open.length > 0) return undefined;
    const outputs = run.pages.all(memory.outputs).sort(([a], [b]) => a - b);
    return done(outputs.map(([, output]) => output));
  },
});
