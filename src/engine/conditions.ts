import { remember } from '../lib/collections.js';
import type { Json } from '../lib/json.js';
import { createBudget, type Spend } from './conditions/budget.js';
import { type Operand, operatorFor } from './conditions/operators.js';
import { select } from './conditions/paths.js';
import { type Condition, type FactReference, isFactReference } from './conditions/schema.js';
import type { Decide } from './decisions/deciding.js';
import type { Facts } from './facts.js';
import { Unloaded } from './protocol.js';
import { StepError } from './steps/step-type.js';
import { render } from './templates.js';

export { type Condition, condition } from './conditions/schema.js';

/**
 * Answers as json-rules-engine does with `allowUndefinedFacts`. Where that would throw, the whole condition is false,
 * so that a `not` cannot turn a failure into a match. Throws StepError if the work runs out, or a decision fails.
 */
export function evaluate(condition: Condition, facts: Facts, spend: Spend = createBudget(), decide?: Decide): boolean {
  try {
    return holds(condition, readerOf(facts, spend, decide), spend);
  } catch (error) {
    if (error instanceof StepError || error instanceof Unloaded) throw error;
    return false;
  }
}

type Read = (reference: FactReference) => Operand;

function holds(condition: Condition, read: Read, spend: Spend): boolean {
  if ('all' in condition) return !someGives(false, condition.all, read, spend);
  if ('any' in condition) return condition.any.length === 0 || someGives(true, condition.any, read, spend);
  if ('not' in condition) return !holds(condition.not, read, spend);
  const value = isFactReference(condition.value) ? read(condition.value) : condition.value;
  return operatorFor(condition.operator)(read(condition), value, spend);
}

const priorityOf = (condition: Condition) => condition.priority || 1;

/** The library tests all the conditions of one priority before it decides, so a failure in any of them counts. */
function someGives(answer: boolean, conditions: Condition[], read: Read, spend: Spend): boolean {
  let foundAt: number | undefined;
  for (const condition of conditions.toSorted((a, b) => priorityOf(b) - priorityOf(a))) {
    if (foundAt !== undefined && priorityOf(condition) !== foundAt) break;
    if (holds(condition, read, spend) === answer) foundAt = priorityOf(condition);
  }
  return foundAt !== undefined;
}

function readerOf(facts: Facts, spend: Spend, decide: Decide | undefined): Read {
  // A condition that asks the same twice gets one evaluation.
  let results: Map<string, Json> | undefined;
  function valueOf(reference: FactReference): Operand {
    if (reference.fact !== 'decision') return facts[reference.fact];
    if (!decide) throw new StepError('unknown_decision', 'This condition cannot consult a decision.', false);
    const { key, facts: given = {} } = reference.params;
    return remember(
      (results ??= new Map<string, Json>()),
      JSON.stringify([key, given]),
      () => decide(key, render(given, facts), spend).result,
    );
  }
  return (reference) => {
    const value = valueOf(reference);
    // The library ignores the path of a fact that is neither an object nor a list.
    return reference.path && typeof value === 'object' && value !== null ? select(reference.path, value, spend) : value;
  };
}
