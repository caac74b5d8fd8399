import { DATE_FORMS, readDate } from '../dates.js';
import { anyDuration } from '../durations.js';
import { hasPlaceholder, render, template } from '../templates.js';
import { isoOf } from './deadlines.js';
import { defineStep, done, StepError } from './step-type.js';

export const sleepStep = defineStep({
  type: 'sleep',
  description: 'Waits for a while, or until a time. Its output is `{ until }`.',
  fields: () => ({
    for: anyDuration.optional().describe('How long to wait.'),
    until: template.optional().describe("The time to wait for. One with no offset is in the organization's time zone."),
  }),
  check({ for: length, until }) {
    if ((length === undefined) === (until === undefined)) {
      return [{ field: 'for', message: 'A sleep needs either "for" or "until".', suggestion: 'Give exactly one.' }];
    }
    const isDate = until === undefined || hasPlaceholder(until) || readDate(until, 'UTC') !== undefined;
    return isDate ? [] : [{ field: 'until', message: 'This is not a date.', suggestion: `Write ${DATE_FORMS}.` }];
  },
  waits: (step, measure) => (step.for === undefined ? 0 : measure.length(step.for)),
  start(step, run) {
    const given = render(step.until ?? null, run.facts);
    run.recordInput(step.for === undefined ? { until: given } : { for: step.for });
    const until = step.for === undefined ? readDate(given, run.world.timeZone) : run.calendar.add(run.now, step.for);
    if (until === undefined) throw new StepError('invalid_input', `"until" must come to ${DATE_FORMS}.`);
    return { memory: { until } };
  },
  resume: (_step, { until }, run) => (run.reached(until) ? done({ until: isoOf(until) }) : undefined),
});
