import { createBudget, type Spend } from './conditions/budget.js';
import { type Operand, operatorFor } from './conditions/operators.js';
import { select } from './conditions/paths.js';
import { type Condition, type FactReference, isFactReference } from './conditions/schema.js';
import type { Facts } from './facts.js';
import { Unloaded } from './protocol.js';
import { StepError } from './steps/step-type.js';

export { type Condition, condition } from './conditions/schema.js';

/**
 * Answers as json-rules-engine does with `allowUndefinedFacts`. Where that would throw, the whole condition is false,
 * so that a `not` cannot turn a failure into a match. Throws StepError if the work runs out.
 */
export function evaluate(condition: Condition, facts: Facts, spend: Spend = createBudget()): boolean {
  try {
    return holds(condition, facts, spend);
  } catch (error) {
    if (error instanceof StepError || error instanceof Unloaded) throw error;
    return false;
  }
}

function holds(condition: Condition, facts: Facts, spend: Spend): boolean {
  if ('all' in condition) return !someGives(false, condition.all, facts, spend);
  if ('any' in condition) return condition.any.length === 0 || someGives(true, condition.any, facts, spend);
  if ('not' in condition) return !holds(condition.not, facts, spend);
  const value = isFactReference(condition.value) ? read(condition.value, facts, spend) : condition.value;
  return operatorFor(condition.operator)(read(condition, facts, spend), value, spend);
}

const priorityOf = (condition: Condition) => condition.priority || 1;

/** The library tests all the conditions of one priority before it decides, so a failure in any of them counts. */
function someGives(answer: boolean, conditions: Condition[], facts: Facts, spend: Spend): boolean {
  let foundAt: number | undefined;
  for (const condition of conditions.toSorted((a, b) => priorityOf(b) - priorityOf(a))) {
    if (foundAt !== undefined && priorityOf(condition) !== foundAt) break;
    if (holds(condition, facts, spend) === answer) foundAt = priorityOf(condition);
  }
  return foundAt !== undefined;
}

function read({ fact, path }: FactReference, facts: Facts, spend: Spend): Operand {
  const value = facts[fact];
  // The library ignores the path of a fact that is neither an object nor a list.
  return path && typeof value === 'object' && value !== null ? select(path, value, spend) : value;
}
