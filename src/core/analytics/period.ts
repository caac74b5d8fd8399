import { Temporal } from 'temporal-polyfill';

import { invalidInput } from '../../lib/errors.js';
import type { Optional } from '../input.js';

/** `until` is excluded. */
export interface Period {
  since: Date;
  until: Date;
}

export type Interval = 'FIVE_SECONDS' | 'MINUTE' | 'HOUR' | 'DAY';

export const MAX_BUCKETS = 1500;

const DAY_MS = 86_400_000;

const intervals = {
  FIVE_SECONDS: { unit: 'second', step: { seconds: 5 }, usualMs: 300_000 },
  MINUTE: { unit: 'minute', step: { minutes: 1 }, usualMs: DAY_MS / 24 },
  HOUR: { unit: 'hour', step: { hours: 1 }, usualMs: DAY_MS },
  DAY: { unit: 'day', step: { days: 1 }, usualMs: 30 * DAY_MS },
} as const;

/** By default it ends now, and is as long as suits the interval. */
export function periodOf(given: Optional<Period>, now: Date, interval: Interval = 'DAY'): Period {
  const until = given.until ?? new Date(now.getTime() + 1);
  const since = given.since ?? new Date(until.getTime() - intervals[interval].usualMs);
  if (since >= until) throw invalidInput({ since: `must be before ${given.until ? 'until' : 'now'}` });
  return { since, until };
}

/** Whole intervals by the zone's clock, from the one that holds `since`. `until` cuts the last short. */
export function bucketsOf({ since, until }: Period, interval: Interval, timeZone: string): Period[] {
  const { unit, step } = intervals[interval];
  const roundingIncrement = 'seconds' in step ? step.seconds : 1;
  const floor = (time: Temporal.ZonedDateTime) =>
    time.round({ smallestUnit: unit, roundingIncrement, roundingMode: 'floor' });
  const buckets: Period[] = [];
  let start = floor(Temporal.Instant.fromEpochMilliseconds(since.getTime()).toZonedDateTimeISO(timeZone));
  while (start.epochMilliseconds < until.getTime()) {
    if (buckets.length === MAX_BUCKETS) {
      const message = `makes more than ${MAX_BUCKETS} buckets; take a shorter period or a longer interval`;
      throw invalidInput({ since: message }, 'limit_exceeded');
    }
    // Where the clocks change at midnight, a day starts at one.
    const end = interval === 'DAY' ? start.add(step).startOfDay() : start.add(step);
    buckets.push({
      since: new Date(start.epochMilliseconds),
      until: new Date(Math.min(end.epochMilliseconds, until.getTime())),
    });
    start = end;
  }
  return buckets;
}
