import { expect, it, onTestFinished, vi } from 'vitest';

import { redisTransport } from '../../src/jobs/redis.js';
import { createLog } from '../../src/lib/log.js';
import { startNetwork } from '../support/network.js';
import { findProgram } from '../support/programs.js';
import { startRedis } from '../support/redis.js';

it.skipIf(!findProgram('redis-server'))('listens anew when its connection to Redis has gone silent', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const network = await startNetwork(redis.url);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const heard: string[] = [];
  const url = network.url.replace('http', 'redis');
  const transport = redisTransport(url, (message) => void heard.push(message), createLog('silent'));
  onTestFinished(() => transport.close());

  for (const message of ['before', 'after']) {
    await expect
      .poll(async () => {
        await redis.command('publish', 'caregate', message);
        vi.advanceTimersByTime(2000);
        return heard;
      })
      .toContain(message);
    network.freeze();
  }
});
