import { Redis } from 'ioredis';

import type { Transport } from '../lib/bus.js';
import { messageOf, SetupError } from '../lib/errors.js';
import { type Log, warnSparingly } from '../lib/log.js';

const CHANNEL = 'caregate';
/** Twice the longest that BullMQ blocks for. */
const SILENCE_MS = 20_000;
const PING_MS = 5000;

/** While Redis is down, `commands` fail soon, and a `blocking` connection waits for it to come back. */
export function connectRedis(url: string, use: 'commands' | 'blocking', log: Log): Redis {
  const redis = new Redis(url, {
    maxRetriesPerRequest: use === 'blocking' ? null : 1,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // After a failover the old primary may stay up as a replica, or go silent without closing the connection.
    reconnectOnError: ({ message }) => message.includes('READONLY'),
    socketTimeout: SILENCE_MS,
  });
  redis.on('error', warnSparingly(log, 'Lost the connection to Redis'));
  return redis;
}

export function redisTransport(url: string, receive: (message: string) => void, log: Log): Transport {
  const publisher = connectRedis(url, 'commands', log);
  const subscriber = connectRedis(url, 'blocking', log);
  subscriber.on('message', (_, message) => receive(message));
  subscriber.subscribe(CHANNEL).catch(() => undefined);
  // Silence is noticed only while an answer is due, and a subscriber asks nothing by itself.
  const ping = () => subscriber.status === 'ready' && void subscriber.ping().catch(() => undefined);
  const pinger = setInterval(ping, PING_MS).unref();
  return {
    send: (message) => publisher.publish(CHANNEL, message),
    close() {
      clearInterval(pinger);
      publisher.disconnect();
      subscriber.disconnect();
      return Promise.resolve();
    },
  };
}

/** Nothing answered, as opposed to a server that refused us. */
export class RedisUnreachable extends SetupError {}

/** The fields of INFO. */
export async function inspectRedis(url: string): Promise<Record<string, string | undefined>> {
  const redis = new Redis(url, { lazyConnect: true, retryStrategy: null, connectTimeout: 5000, socketTimeout: 5000 });
  let cause: unknown;
  redis.on('error', (error) => (cause ??= error));
  try {
    await redis.connect();
    const fields = (await redis.info()).matchAll(/^(\w+):(\S+)/gm);
    return Object.fromEntries(Array.from(fields, ([, name = '', value]) => [name, value]));
  } catch (error) {
    const reason = cause ?? error;
    const refused = reason instanceof Error && reason.name === 'ReplyError';
    throw new (refused ? SetupError : RedisUnreachable)(`Cannot connect to Redis at REDIS_URL: ${messageOf(reason)}`);
  } finally {
    redis.disconnect();
  }
}

/** `optional` is for a gateway, which serves without Redis and so must be able to start during an outage. */
export async function checkRedis(url: string, log: Log, { optional = false } = {}): Promise<void> {
  try {
    const policy = (await inspectRedis(url)).maxmemory_policy;
    if (policy && policy !== 'noeviction')
      log.warn({ policy }, 'Redis may evict jobs, which delays work. Set maxmemory-policy to noeviction.');
  } catch (err) {
    if (!optional || !(err instanceof RedisUnreachable)) throw err;
    log.warn({ err }, 'Starting without Redis. Executions wait until it answers.');
  }
}
