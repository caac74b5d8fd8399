import { StepError } from '../steps/step-type.js';

/** A unit is about the cost of comparing two numbers. Counting work, not time, gives one answer on every machine. */
export const WORK_PER_CONDITION = 10_000_000;

/** Throws once the evaluation has used up its work. */
export type Spend = (units: number) => void;

/** `charge` is told of all the work. */
export function createBudget(charge?: Spend): Spend {
  let left = WORK_PER_CONDITION;
  return (units) => {
    left -= units;
    charge?.(units);
    if (left < 0) throw new StepError('limit_exceeded', 'The condition takes too much work on this data.', false);
  };
}
