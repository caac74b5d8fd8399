import { z } from 'zod';

import { render, templatedJson } from '../templates.js';
import { defineStep, done } from './step-type.js';

export const setStep = defineStep({
  type: 'set',
  description: 'Names values for later steps, which read them as `steps.<id>.output.<name>`.',
  fields: () => ({ values: z.record(z.string(), templatedJson).describe('Names, and the values to give them.') }),
  pure: true,
  start(step, run) {
    run.recordInput({ values: step.values });
    return done(render(step.values, run.facts));
  },
});
