import { approvalStep } from './approval.js';
import { conditionStep } from './condition.js';
import { consentStep } from './consent.js';
import { decisionStep } from './decision.js';
import { emitStep } from './emit.js';
import { failStep } from './fail.js';
import { forEachStep } from './for-each.js';
import { httpStep } from './http.js';
import { jobStep } from './job.js';
import { notifyStep } from './notify.js';
import { parallelStep } from './parallel.js';
import { repeatStep } from './repeat.js';
import { setStep } from './set.js';
import { slaStep } from './sla.js';
import { sleepStep } from './sleep.js';
import type { Step, StepType } from './step-type.js';
import { stopStep } from './stop.js';
import { taskStep } from './task.js';
import { waitForEventStep } from './wait-for-event.js';
import { workflowStep } from './workflow.js';

export const stepTypes: readonly StepType[] = [
  conditionStep,
  taskStep,
  notifyStep,
  setStep,
  failStep,
  stopStep,
  emitStep,
  sleepStep,
  waitForEventStep,
  parallelStep,
  forEachStep,
  repeatStep,
  approvalStep,
  workflowStep,
  jobStep,
  httpStep,
  decisionStep,
  consentStep,
  slaStep,
];

const byName = new Map(stepTypes.map((stepType) => [stepType.type, stepType]));

export function stepTypeOf(step: Step): StepType {
  const stepType = byName.get(step.type);
  if (!stepType) throw new Error(`This release does not know the step type "${step.type}".`);
  return stepType;
}
