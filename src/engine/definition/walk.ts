import type { Path } from '../mistakes.js';
import { stepTypeOf } from '../steps/index.js';
import type { Step } from '../steps/step-type.js';

/** Each step, then those nested in it. Paths start at the definition (`steps[1].then[0]`), ready for `locate`. */
export function* walkSteps(steps: readonly Step[], base: Path = ['steps']): Iterable<{ step: Step; path: Path }> {
  for (const [index, step] of steps.entries()) {
    const path = [...base, index];
    yield { step, path };
    for (const block of stepTypeOf(step).blocks?.({ ...step }) ?? []) {
      yield* walkSteps(block.steps, [...path, ...block.path]);
    }
  }
}
