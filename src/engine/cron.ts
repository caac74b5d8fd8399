import { Cron } from 'croner';

import { messageOf } from '../lib/errors.js';
import { checkedString, type Mistake, quote } from './mistakes.js';

export const missedPolicies = ['skip', 'once', 'all'] as const;

export interface Schedule {
  cron: string;
  timeZone: string;
  missed: (typeof missedPolicies)[number];
}

const MAX_LENGTH = 200;
/** A run that is later than this has been missed. */
const GRACE_MS = 5 * 60_000;
const MAX_CAUGHT_UP = 100;

const FORM = 'Write minute, hour, day of the month, month and day of the week, such as "0 9 * * MON-FRI".';

/** By croner's default rule, `30 1,13 * * *` would run twice at 01:30 when the clocks go back. */
const calendarOf = (cron: string, timezone: string) =>
  new Cron(cron, { timezone, mode: '5-part', fixedTimeRule: 'no-wildcard' });

function cronMistake(text: string): Mistake | undefined {
  // croner would take text with a colon for a single date.
  if (text.length > MAX_LENGTH || text.includes(':') || text.trim().split(/\s+/).length !== 5) {
    return { message: `${quote(text)} is not a cron expression of five fields.`, suggestion: FORM };
  }
  try {
    if (calendarOf(text, 'UTC').nextRun(new Date(0))) return undefined;
    return { message: `${quote(text)} matches no date.`, suggestion: 'For the last day of a month, write L.' };
  } catch (error) {
    return { message: messageOf(error).replace(/^CronPattern: /, ''), suggestion: FORM };
  }
}

export const cronExpression = checkedString(cronMistake);

export function nextOccurrence({ cron, timeZone }: Schedule, after: Date): Date | null {
  return calendarOf(cron, timeZone).nextRun(after);
}

/** Those of the occurrences from `first` to `now` that are to run, oldest first. */
export function occurrencesToRun({ cron, timeZone, missed }: Schedule, first: Date, now: Date): Date[] {
  const calendar = calendarOf(cron, timeZone);
  const second = calendar.nextRun(first);
  const due =
    second && second <= now
      ? calendar
          .previousRuns(missed === 'all' ? MAX_CAUGHT_UP : 1, new Date(now.getTime() + 1))
          .filter((time) => time >= first)
          .reverse()
      : [first];
  return missed === 'skip' ? due.filter((time) => now.getTime() - time.getTime() <= GRACE_MS) : due;
}
