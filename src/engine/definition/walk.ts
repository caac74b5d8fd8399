import { remember } from '../../lib/collections.js';
import type { Path } from '../mistakes.js';
import { stepTypeOf } from '../steps/index.js';
import type { Step } from '../steps/step-type.js';

/** A step's nested lists of steps: its type's own, and those that any step can have. */
export function blocksOf(step: Step): { path: Path; steps: Step[] }[] {
  return [
    ...(stepTypeOf(step).blocks?.(step) ?? []),
    ...(Array.isArray(step.onError) ? [{ path: ['onError'], steps: step.onError }] : []),
    ...(step.compensate ? [{ path: ['compensate'], steps: step.compensate }] : []),
  ];
}

const indexes = new WeakMap<readonly Step[], Map<string, Step>>();

export function findStep(steps: readonly Step[], id: string | undefined): Step | undefined {
  return remember(indexes, steps, () => new Map([...walkSteps(steps)].map(({ step }) => [step.id, step]))).get(
    id ?? '',
  );
}

/** Each step, then those nested in it. Paths start at the definition (`steps[1].then[0]`), ready for `locate`. */
export function* walkSteps(steps: readonly Step[], base: Path = ['steps']): Iterable<{ step: Step; path: Path }> {
  for (const [index, step] of steps.entries()) {
    const path = [...base, index];
    yield { step, path };
    for (const block of blocksOf(step)) {
      yield* walkSteps(block.steps, [...path, ...block.path]);
    }
  }
}
