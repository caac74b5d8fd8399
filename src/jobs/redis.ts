import { Redis } from 'ioredis';

import type { Transport } from '../lib/bus.js';
import { messageOf, SetupError } from '../lib/errors.js';
import { type Log, warnSparingly } from '../lib/log.js';

const CHANNEL = 'caregate';

/** While Redis is down, `commands` fail soon, and a `blocking` connection waits for it to come back. */
export function connectRedis(url: string, use: 'commands' | 'blocking', log: Log): Redis {
  const redis = new Redis(url, {
    maxRetriesPerRequest: use === 'blocking' ? null : 1,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  });
  redis.on('error', warnSparingly(log, 'Lost the connection to Redis'));
  return redis;
}

export function redisTransport(url: string, receive: (message: string) => void, log: Log): Transport {
  const publisher = connectRedis(url, 'commands', log);
  const subscriber = connectRedis(url, 'blocking', log);
  subscriber.on('message', (_, message) => receive(message));
  subscriber.subscribe(CHANNEL).catch(() => undefined);
  return {
    send: (message) => publisher.publish(CHANNEL, message),
    close() {
      publisher.disconnect();
      subscriber.disconnect();
      return Promise.resolve();
    },
  };
}

export async function checkRedis(url: string, log: Log): Promise<void> {
  const redis = new Redis(url, { lazyConnect: true, retryStrategy: null, connectTimeout: 5000 });
  let cause: unknown;
  redis.on('error', (error) => (cause ??= error));
  try {
    await redis.connect();
    const policy = /^maxmemory_policy:(\S+)/m.exec(await redis.info('memory'))?.[1];
    if (policy && policy !== 'noeviction')
      log.warn({ policy }, 'Redis may evict jobs, which delays work. Set maxmemory-policy to noeviction.');
  } catch (error) {
    throw new SetupError(`Cannot connect to Redis at REDIS_URL: ${messageOf(cause ?? error)}`);
  } finally {
    redis.disconnect();
  }
}
