import { renderText, template } from '../templates.js';
import { defineStep, StepError } from './step-type.js';

export const failStep = defineStep({
  type: 'fail',
  description: 'Fails the execution.',
  fields: () => ({ message: template.describe('Why it failed.') }),
  start(step, run) {
    const message = renderText(step.message, run.facts);
    run.recordInput({ message });
    throw new StepError('failed', message);
  },
});
