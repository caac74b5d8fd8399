import { expect, inject, it, onTestFinished, vi } from 'vitest';

import { notifyTransport } from '../../src/db/notify-transport.js';
import { redisTransport } from '../../src/jobs/redis.js';
import { createLog } from '../../src/lib/log.js';
import { runSql } from '../support/database.js';
import { startNetwork } from '../support/network.js';
import { findProgram } from '../support/programs.js';
import { startRedis } from '../support/redis.js';

async function expectRecovery(
  open: typeof redisTransport,
  url: string,
  publish: (message: string) => Promise<unknown>,
) {
  const network = await startNetwork(url);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const heard: string[] = [];
  const relayed = Object.assign(new URL(url), { port: new URL(network.url).port }).href;
  const transport = open(relayed, (message) => void heard.push(message), createLog('silent'));
  onTestFinished(() => transport.close());

  async function expectToHear(message: string) {
    await expect
      .poll(async () => {
        await publish(message);
        vi.advanceTimersByTime(2000);
        return heard;
      })
      .toContain(message);
  }
  await expectToHear('before');
  network.freeze();
  await expectToHear('after');
}

it.skipIf(!findProgram('redis-server'))('listens anew when its connection to Redis has gone silent', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  await expectRecovery(redisTransport, redis.url, (message) => redis.command('publish', 'caregate', message));
});

it('listens anew when its connection to PostgreSQL has gone silent', async () => {
  // Not the template, which cannot be copied while anyone is connected to it.
  const url = Object.assign(new URL(inject('template').superuserUrl), { pathname: '/postgres' }).href;
  await expectRecovery(notifyTransport, url, (message) => runSql(url, `NOTIFY caregate, '${message}'`));
});
