import { conditionStep } from './condition.js';
import { failStep } from './fail.js';
import { notifyStep } from './notify.js';
import { setStep } from './set.js';
import type { Step, StepType } from './step-type.js';
import { taskStep } from './task.js';

export const stepTypes: readonly StepType[] = [conditionStep, taskStep, notifyStep, setStep, failStep];

const byName = new Map(stepTypes.map((stepType) => [stepType.type, stepType]));

export function stepTypeOf(step: Step): StepType {
  const stepType = byName.get(step.type);
  if (!stepType) throw new Error(`This release does not know the step type "${step.type}".`);
  return stepType;
}
