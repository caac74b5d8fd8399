import { z } from 'zod';

import { renderText, template } from '../templates.js';
import { defineStep, StepError } from './step-type.js';

export const failStep = defineStep({
  type: 'fail',
  description: 'Fails, and so fails the execution unless an `onError` deals with it.',
  fields: () => ({
    message: template.describe('Why it failed.'),
    code: z
      .string()
      .regex(/^[a-z][a-z0-9_]{0,62}$/, 'A code is a snake_case word.')
      .optional()
      .describe('The error code; failed by default.'),
    transient: z.boolean().optional().describe('True has its dead letter redriven; false rules out retries.'),
  }),
  start(step, run) {
    const message = renderText(step.message, run.facts);
    run.recordInput({ message });
    throw new StepError(step.code ?? 'failed', message, step.transient);
  },
});
