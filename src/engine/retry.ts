import { z } from 'zod';

import type { Calendar } from './calendars/calendar.js';
import { anyDuration, businessSpanOf, isBusinessDuration, nominalMs } from './durations.js';

const backoffs = ['fixed', 'linear', 'exponential'] as const;

export const retryPolicy = z.strictObject({
  attempts: z.int().min(1).max(100).default(4).describe('How many times to try in all, the first included.'),
  backoff: z.enum(backoffs).default('exponential').describe('How the delay grows from one retry to the next.'),
  delay: anyDuration.default('1s').describe('The wait before the first retry.'),
  maxDelay: anyDuration.optional().describe('The longest wait; an hour by default, or `delay` if that is longer.'),
  jitter: z.number().min(0).max(1).default(0).describe('Shortens each wait at random, by up to this fraction of it.'),
});

export type RetryPolicy = z.output<typeof retryPolicy>;

/** Retries after 1 s, 2 s and 4 s. */
export const defaultRetryPolicy: RetryPolicy = retryPolicy.parse({});

const DEFAULT_CAP_MS = 3_600_000;

const growthOf = (backoff: RetryPolicy['backoff'], attempt: number) =>
  ({ fixed: 1, linear: attempt, exponential: 2 ** (attempt - 1) })[backoff];

/** The wait after the failure of this attempt, counted from 1. `random` is in [0, 1). */
export function retryDelayMs(
  { backoff, delay, maxDelay, jitter }: RetryPolicy,
  attempt: number,
  random: number,
  retryAfterMs = 0,
): number {
  const first = nominalMs(delay);
  const cap = maxDelay === undefined ? Math.max(first, DEFAULT_CAP_MS) : nominalMs(maxDelay);
  const growth = growthOf(backoff, attempt);
  const planned = Math.round(Math.min(first * growth, cap) * (1 - jitter * random));
  return Math.max(planned, Math.min(retryAfterMs, Math.max(cap, DEFAULT_CAP_MS)));
}

/** When to try again after a failure at `now`. Business time grows in business time, and has no jitter. */
export function retryTime(
  policy: RetryPolicy,
  { attempt, now, retryAfterMs = 0 }: { attempt: number; now: number; retryAfterMs?: number },
  calendar: Calendar,
  random: number,
): number {
  const { backoff, delay, maxDelay } = policy;
  if (![delay, maxDelay ?? delay].some(isBusinessDuration))
    return now + retryDelayMs(policy, attempt, random, retryAfterMs);
  const span = businessSpanOf(delay);
  const most = maxDelay === undefined ? Math.max(1, DEFAULT_CAP_MS / nominalMs(delay)) : Infinity;
  const times = Math.min(growthOf(backoff, attempt), most);
  const planned = span
    ? calendar.addSpan(now, { days: span.days * times, openMs: Math.round(span.openMs * times) })
    : now + nominalMs(delay) * times;
  const capped = maxDelay === undefined ? planned : Math.min(planned, calendar.add(now, maxDelay));
  return Math.max(capped, now + Math.min(retryAfterMs, DEFAULT_CAP_MS));
}
