import { equal } from 'node:assert/strict';

import { Queue } from 'bullmq';
import { Redis } from 'ioredis';

import type { Bench } from '../../harness/bench.js';
import { type Subject, until } from '../../harness/load.js';
import { startPeer, startRedis, WORKING } from '../../harness/servers.js';
import type { Receiver, Sample } from './receiver.js';

/** Each job posts the sample again, with the signature that it had, so the receiver works as hard for both senders. */
export async function bareJobs(bench: Bench, receiver: Receiver, sample: Sample, perCall: number): Promise<Subject> {
  const redisUrl = await startRedis(bench);
  const env = { REDIS_URL: redisUrl, RECEIVER_URL: receiver.url, HEADERS: JSON.stringify(sample.headers) };
  await startPeer(bench, 'bullmq', env, { ready: WORKING });
  const connection = new Redis(redisUrl);
  const queue = new Queue<string>('posts', { connection, defaultJobOptions: { removeOnComplete: true } });
  bench.defer(() => queue.close().then(() => connection.disconnect()));

  return {
    name: 'BullMQ, jobs that only POST',
    async call() {
      await queue.addBulk(Array.from({ length: perCall }, () => ({ name: 'post', data: sample.body })));
      receiver.expect(perCall);
      return perCall;
    },
    drain: receiver.drain,
    async verify() {
      await until(async () => (await queue.getJobCountByTypes('waiting', 'active')) === 0);
      equal(await queue.getFailedCount(), 0);
    },
  };
}
