import { addRequests, COUNTS_KEPT_MS } from '../../core/access/request-counts.js';
import type { Services } from '../../core/services.js';
import { connectRedis } from '../../jobs/redis.js';

/** Where the nodes add up their requests. */
export interface Counter {
  /** Gives the subject's new total for that minute. */
  add(subject: string, minute: Date, count: number): Promise<number>;
  close(): void;
}

export async function openCounter(services: Services, redisUrl: string | undefined): Promise<Counter> {
  if (redisUrl === undefined) return { add: (...given) => addRequests(services, ...given), close() {} };
  const { RateLimiterRedis } = await import('rate-limiter-flexible');
  const redis = connectRedis(redisUrl, 'commands', services.log);
  // Only its counting is used: each node judges for itself, so that no request waits for Redis.
  const counts = new RateLimiterRedis({
    storeClient: redis,
    keyPrefix: 'caregate:requests',
    points: 1,
    duration: COUNTS_KEPT_MS / 1000,
  });
  return {
    add: async (subject, minute, count) =>
      (await counts.penalty(`${minute.getTime()}:${subject}`, count)).consumedPoints,
    close: () => redis.disconnect(),
  };
}
