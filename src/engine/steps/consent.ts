import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { isObject, type Json } from '../../lib/json.js';
import { template } from '../templates.js';
import { renderReference } from './addressing.js';
import { patience } from './deadlines.js';
import { awaitReply, defineStep, done, type Step, StepError } from './step-type.js';
import { toEnum, word } from './word.js';

const stepsOf = ({ onMissing }: { onMissing: string | Step[] }) => (Array.isArray(onMissing) ? onMissing : undefined);

export const consentStep = defineStep({
  type: 'consent',
  description:
    "Asks whether the gate would let the execution's data out. Its output is `{ granted, reason, consentIds }`.",
  fields: (block) => ({
    purpose: template.describe("The purpose's key."),
    recipient: template.optional().describe("The recipient's ID or name. Without it, the consent must hold for any."),
    sensitivity: word(sensitivities).optional().describe("What the consent must cover, if more than the execution's."),
    onMissing: z
      .union([z.enum(['fail', 'wait']), block])
      .default('fail')
      .describe('Without consent: fail, wait for it, or run these steps before the workflow goes on.'),
  }),
  blocks: (step) => [{ path: ['onMissing'], steps: stepsOf(step) ?? [] }],
  waits: (step, measure) => (step.onMissing === 'wait' ? patience(step, measure) : measure.of(stepsOf(step))),
  start(step, run) {
    const question = {
      purpose: renderReference(step.purpose, 'purpose', run) ?? '',
      recipient: renderReference(step.recipient, 'recipient', run),
      sensitivity: step.sensitivity === undefined ? 'GENERAL' : toEnum(step.sensitivity),
    };
    run.recordInput(question);
    // A command and no look-up, so that it counts what earlier steps of this turn have made the execution inherit.
    run.issue({ type: 'checkConsent', runId: run.id, ...question, wait: step.onMissing === 'wait' });
    const memory: { missing?: Json } = {};
    return { memory };
  },
  resume(step, memory, run) {
    if (memory.missing === undefined) {
      const answer = awaitReply(run);
      if (!answer) return undefined;
      const { granted, reason } = isObject(answer.output) ? answer.output : {};
      if (granted) return answer;
      if (!stepsOf(step))
        throw new StepError(
          'consent_missing',
          `No consent allows this (${typeof reason === 'string' ? reason : 'NO_CONSENT'}).`,
        );
      memory.missing = answer.output;
      run.preview(answer.output);
    }
    return run.advance('onMissing', stepsOf(step) ?? []) && done(memory.missing);
  },
  abandon(memory, run) {
    if (memory.missing === undefined) run.issue({ type: 'stopAwaitingConsent', runId: run.id });
  },
});
