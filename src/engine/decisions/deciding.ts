import { isObject, type Json } from '../../lib/json.js';
import { formatBytes, limits } from '../../lib/limits.js';
import type { Spend } from '../conditions/budget.js';
import { type Condition, referencesIn } from '../conditions/schema.js';
import type { Path } from '../mistakes.js';
import type { Exposure } from '../protocol.js';
import { type Name, type Run, StepError } from '../steps/step-type.js';
import { decide, type Evaluation, type FindDecision } from './evaluate.js';

/** Evaluates a decision for a step or a condition. Throws StepError if that fails. */
export type Decide = (key: string, facts: Json, spend: Spend) => Evaluation;

/** `record` is given every evaluation, those that failed too. */
export function deciderOf(find: FindDecision, record?: (evaluation: Evaluation) => void): Decide {
  return (key, facts, spend) => {
    const decision = find(key);
    if (!decision) throw new StepError('unknown_decision', `There is no decision "${key}".`, false);
    if (!isObject(facts)) throw new StepError('invalid_input', `The facts for "${key}" are not an object.`, false);
    if (Buffer.byteLength(JSON.stringify(facts)) > limits.payloadBytes) {
      const message = `The facts for "${key}" are larger than ${formatBytes(limits.payloadBytes)}.`;
      throw new StepError('limit_exceeded', message, false);
    }
    const { evaluation, all } = decide(decision, facts, find, spend);
    for (const each of all) record?.(each);
    if (evaluation.error) throw StepError.from(evaluation.error);
    return evaluation;
  };
}

/**
 * The record is a command, so a turn that is computed again leaves only one. `exposure` is that of data which the
 * execution reads without inheriting it.
 */
export const deciderIn = (run: Run, exposure?: Exposure): Decide =>
  deciderOf(
    (key) => run.world.decision(key),
    (evaluation) => run.issue({ type: 'recordDecision', runId: run.id, evaluation, exposure }),
  );

/** The decisions that the condition at `base` consults. */
export function decisionNamesIn(condition: Condition | undefined, base: Path): Name[] {
  return [...(condition ? referencesIn(condition, base) : [])].flatMap(({ reference, path }) =>
    reference.fact === 'decision'
      ? { kind: 'decision', path: [...path, 'params', 'key'], value: reference.params.key }
      : [],
  );
}
