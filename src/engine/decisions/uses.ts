import { type Condition, referencesIn } from '../conditions/schema.js';
import type { Definition } from '../definition/schema.js';
import { walkSteps } from '../definition/walk.js';
import type { Path } from '../mistakes.js';
import { stepTypeOf } from '../steps/index.js';
import { decisionNamesIn } from './deciding.js';

/** The keys of the decisions that a condition consults, each once. Those may require others in turn. */
export function decisionsInCondition(condition: Condition | null | undefined): string[] {
  const references = condition ? [...referencesIn(condition)] : [];
  return [
    ...new Set(references.flatMap(({ reference }) => (reference.fact === 'decision' ? reference.params.key : []))),
  ];
}

/** Each place where a definition names a decision: in its trigger, a decision step or a step's condition. */
export function decisionUses({ trigger, steps }: Definition): { key: string; path: Path }[] {
  const names = [
    ...decisionNamesIn(trigger?.when, ['trigger', 'when']),
    ...[...walkSteps(steps)].flatMap(({ step, path }) =>
      (stepTypeOf(step).names?.(step) ?? []).map((name) => ({ ...name, path: [...path, ...name.path] })),
    ),
  ];
  return names.flatMap(({ kind, value, path }) => (kind === 'decision' && value ? { key: value, path } : []));
}
