import { z } from 'zod';

import { condition } from '../conditions.js';
import { cronExpression, missedPolicies } from '../cron.js';
import { DATE_FORMS, readDate, timeZoneName } from '../dates.js';
import { anyDuration } from '../durations.js';
import { eventGlobs } from '../globs.js';
import { report } from '../mistakes.js';
import { hasPlaceholder, template } from '../templates.js';
import { onceValid } from './document.js';

const at = z
  .strictObject({
    date: template.describe('The date in the event, such as {{ event.payload.review_due }}. Null cancels the start.'),
    before: anyDuration.optional().describe('Start this long before the date.'),
    after: anyDuration.optional().describe('Start this long after the date.'),
    key: template.describe('What the date is of, such as {{ event.patient }}. A later event with this key moves it.'),
    cancelOn: eventGlobs.optional().describe('The events that cancel the start with their key.'),
    past: z.enum(['run', 'skip']).default('run').describe('What to do if the time has passed when the event comes.'),
  })
  .superRefine(({ date, before, after }, context) => {
    if (before !== undefined && after !== undefined) {
      const message = 'A start is either "before" or "after" its date.';
      report(context, { path: ['after'], message, suggestion: 'Remove one.' });
    }
    if (!hasPlaceholder(date) && readDate(date, 'UTC') === undefined) {
      const suggestion = `Write a placeholder such as {{ event.payload.due }}, or ${DATE_FORMS}.`;
      report(context, { path: ['date'], message: 'This is not a date.', suggestion });
    }
  }, onceValid);

export type DateRule = z.output<typeof at>;

const belongsWith = { when: 'event', at: 'event', timeZone: 'cron', missed: 'cron' } as const;

export const trigger = z
  .strictObject({
    event: eventGlobs
      .optional()
      .describe('The name of the event that starts it, a glob such as resident.*, or a list of either.'),
    when: condition.optional().describe('Start only for events that meet this condition.'),
    at: at.optional().describe('Start at a date that the event gives, instead of at once.'),
    cron: cronExpression.optional().describe('Start on this schedule of five fields, such as "0 9 * * MON-FRI".'),
    timeZone: timeZoneName.optional().describe("The schedule's time zone; by default the organization's."),
    missed: z
      .enum(missedPolicies)
      .optional()
      .describe('Which runs to make up for after an outage: none, the latest (the default), or all.'),
  })
  .superRefine((given, context) => {
    if ((given.event === undefined) === (given.cron === undefined)) {
      return report(context, { message: 'A trigger needs either "event" or "cron".', suggestion: 'Give exactly one.' });
    }
    for (const [field, owner] of Object.entries(belongsWith)) {
      if (!(field in given) || owner in given) continue;
      report(context, { path: [field], message: `"${field}" goes only with "${owner}".`, suggestion: 'Remove it.' });
    }
  }, onceValid);
