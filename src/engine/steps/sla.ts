import { z } from 'zod';

import { DATE_FORMS, readDate } from '../dates.js';
import { documentKey } from '../definition/document.js';
import { clockActions, keyTemplate } from '../slas/definition.js';
import { renderText, template } from '../templates.js';
import { renderReference, resolveSla } from './addressing.js';
import { defineStep, done, StepError } from './step-type.js';

export const slaStep = defineStep({
  type: 'sla',
  description: "Starts, stops, pauses, resumes or cancels an SLA's clock. Its output is `{ key }`.",
  fields: () => ({
    sla: documentKey.describe("The SLA's key."),
    action: z.enum(clockActions).default('start').describe('What to do to the clock.'),
    match: template.optional().describe("The clock's key; by default what the SLA's `match` comes to here."),
    from: template.optional().describe('With `start`: a date to count from, in place of now.'),
  }),
  check: ({ action, from }) =>
    from !== undefined && action !== 'start'
      ? [{ field: 'from', message: '"from" goes only with "start".', suggestion: 'Remove it.' }]
      : [],
  names: (step) => [{ kind: 'sla', path: ['sla'], value: step.sla }],
  start({ sla, action, ...step }, run) {
    const { match, workflows } = resolveSla(sla, run);
    const ownClock = workflows?.includes(renderText('{{ execution.workflowKey }}', run.facts));
    const key = renderReference(step.match ?? keyTemplate(ownClock ? 'id' : match, 'execution'), 'match', run) ?? '';
    const from = step.from === undefined ? null : renderText(step.from, run.facts);
    run.recordInput({ sla, action, key, from });
    if (from !== null && readDate(from, 'UTC') === undefined)
      throw new StepError('invalid_input', `"from" must come to ${DATE_FORMS}.`);
    // As of what has led here, so that a late worker does not make a stop late.
    run.issue({ type: 'moveClock', runId: run.id, sla, action, key, from, at: run.promptedAt });
    return done({ key });
  },
});
