import { createPostgresBackend, type Job, type JobsOptions, Queue, Worker } from 'bullmq';

import { QUEUE_SCHEMA, type QueueName } from '../db/queues.js';
import { withSession } from '../db/session.js';
import { type Log, warnSparingly } from '../lib/log.js';
import { connectRedis } from './redis.js';

/** Where BullMQ keeps its jobs. They hold IDs only, and every one can be rebuilt from rows. */
export type Backend = { redisUrl: string } | { postgresUrl: string };

export interface JobQueue<Data> {
  add(data: Data, options?: JobsOptions): Promise<unknown>;
  addAll(data: Data[]): Promise<unknown>;
  /** Has the job added at this interval, by whichever process is first. Safe to repeat. */
  repeat(everyMs: number, data: Data): Promise<unknown>;
  close(): Promise<void>;
}

export interface JobWorker {
  /** Waits for the jobs under way. */
  close(): Promise<void>;
}

const PREFIX = 'caregate';
const discard = { removeOnComplete: true, removeOnFail: true };

const postgresConnection = (connectionString: string) => ({
  connectionString,
  schema: QUEUE_SCHEMA,
  max: 3,
  // A job that a crash loses is added again by the sweep, so it need not wait for the disk.
  options: '-c synchronous_commit=off',
});

/** BullMQ would retry for ever, in a process that looks ready and takes no work. */
export async function checkQueueDatabase(url: string): Promise<void> {
  await withSession(url, 'DATABASE_URL', (client) => client.query(`SELECT FROM ${QUEUE_SCHEMA}.job LIMIT 0`));
}

export function openQueue<Data>(backend: Backend, name: QueueName, log: Log): JobQueue<Data> {
  const redis = 'redisUrl' in backend ? connectRedis(backend.redisUrl, 'commands', log) : undefined;
  const queue =
    'postgresUrl' in backend
      ? new Queue(name, { connection: postgresConnection(backend.postgresUrl) }, createPostgresBackend)
      : new Queue(name, { connection: redis ?? {}, prefix: PREFIX, streams: { events: { maxLen: 100 } } });
  queue.on('error', warnSparingly(log, `The queue ${name} reported an error`));
  return {
    add: (data, options) => queue.add(name, data, { ...discard, ...options }),
    addAll: (all) => queue.addBulk(all.map((data) => ({ name, data, opts: discard }))),
    repeat: (every, data) => queue.upsertJobScheduler(name, { every }, { name, data, opts: discard }),
    async close() {
      await queue.close().catch(() => undefined);
      redis?.disconnect();
    },
  };
}

export function startWorker<Data>(
  backend: Backend,
  name: QueueName,
  concurrency: number,
  log: Log,
  run: (data: Data) => Promise<void>,
): JobWorker {
  const running = new Set<Promise<void>>();
  // A failure is logged here and not given to BullMQ, which would store its message.
  async function process({ data }: Job<Data>): Promise<void> {
    const job = run(data).catch((err: unknown) => log.error({ err, queue: name }, 'A job failed'));
    running.add(job);
    await job;
    running.delete(job);
  }
  const options = { concurrency, lockDuration: 10_000, stalledInterval: 5000, runRetryDelay: 1000 };
  const redis = 'redisUrl' in backend ? connectRedis(backend.redisUrl, 'blocking', log) : undefined;
  const worker =
    'postgresUrl' in backend
      ? new Worker(
          name,
          process,
          { ...options, connection: postgresConnection(backend.postgresUrl) },
          createPostgresBackend,
        )
      : new Worker(name, process, { ...options, connection: redis ?? {}, prefix: PREFIX });
  worker.on('error', warnSparingly(log, `The worker for ${name} reported an error`));
  return {
    async close() {
      // A gentle close waits for the backend, for ever if it is down.
      await worker.close(redis !== undefined && redis.status !== 'ready').catch(() => undefined);
      await Promise.all(running);
      redis?.disconnect();
    },
  };
}
