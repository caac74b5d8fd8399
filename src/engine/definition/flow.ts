import { z } from 'zod';

import { anyDuration } from '../durations.js';
import { template } from '../templates.js';

export const flow = z.strictObject({
  key: template.optional().describe('The limits apply to each value of this apart, such as {{ event.patient }}.'),
  concurrency: z
    .int()
    .min(1)
    .max(10_000)
    .optional()
    .describe('How many may be under way at once. The rest wait in order.'),
  debounce: anyDuration.optional().describe('Start only once no newer event has come for this long.'),
  throttle: z
    .strictObject({
      limit: z.int().min(1).max(10_000).describe('How many may start.'),
      per: anyDuration.describe('In any period of this length.'),
    })
    .optional()
    .describe('How often they may start. The rest wait in order.'),
});

export const defaultCircuitBreaker = { failures: 20, cooldown: '1m' };

export const circuitBreaker = z.union([
  z.literal('none'),
  z.strictObject({
    failures: z
      .int()
      .min(1)
      .max(10_000)
      .default(defaultCircuitBreaker.failures)
      .describe('How many failures in a row open it.'),
    cooldown: anyDuration.default(defaultCircuitBreaker.cooldown).describe('How long it waits before each probe.'),
  }),
]);
