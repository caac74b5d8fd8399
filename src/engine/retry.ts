import { z } from 'zod';

import { duration, nominalMs } from './durations.js';

export const backoffs = ['fixed', 'linear', 'exponential'] as const;

export const retryPolicy = z.strictObject({
  attempts: z.int().min(1).max(100).default(4).describe('How many times to try in all, the first included.'),
  backoff: z.enum(backoffs).default('exponential').describe('How the delay grows from one retry to the next.'),
  delay: duration.default('1s').describe('The wait before the first retry.'),
  maxDelay: duration.optional().describe('The longest wait; an hour by default, or `delay` if that is longer.'),
  jitter: z.number().min(0).max(1).default(0).describe('Shortens each wait at random, by up to this fraction of it.'),
});

export type RetryPolicy = z.output<typeof retryPolicy>;

/** Retries after 1 s, 2 s and 4 s. */
export const defaultRetryPolicy: RetryPolicy = retryPolicy.parse({});

const DEFAULT_CAP_MS = 3_600_000;

/** The wait after the failure of this attempt, counted from 1. `random` is in [0, 1). */
export function retryDelayMs(
  { backoff, delay, maxDelay, jitter }: RetryPolicy,
  attempt: number,
  random: number,
  retryAfterMs = 0,
): number {
  const first = nominalMs(delay);
  const cap = maxDelay === undefined ? Math.max(first, DEFAULT_CAP_MS) : nominalMs(maxDelay);
  const growth = { fixed: 1, linear: attempt, exponential: 2 ** (attempt - 1) }[backoff];
  const planned = Math.round(Math.min(first * growth, cap) * (1 - jitter * random));
  return Math.max(planned, Math.min(retryAfterMs, Math.max(cap, DEFAULT_CAP_MS)));
}
