import {
  type ConnectionOptions,
  createPostgresBackend,
  type IQueueBackend,
  type Job,
  type JobProgress,
  type JobsOptions,
  Queue,
  type RedisQueueBackend,
  Worker,
} from 'bullmq';
import type pg from 'pg';

import { QUEUE_SCHEMA, type QueueName } from '../db/queues.js';
import { isPooled, withSession } from '../db/session.js';
import { messageOf, SetupError } from '../lib/errors.js';
import { type Log, warnSparingly } from '../lib/log.js';
import type { Pulse } from './pulse.js';
import { connectRedis } from './redis.js';

/** Where BullMQ keeps its jobs. They hold IDs only, and every one can be rebuilt from rows. */
export type Backend = { redisUrl: string } | { postgresUrl: string };

export interface JobQueue<Data> {
  add(data: Data, options?: JobsOptions): Promise<unknown>;
  addAll(data: Data[]): Promise<unknown>;
  /** Has the job added at this interval, by whichever process is first. Safe to repeat. */
  repeat(everyMs: number, data: Data): Promise<unknown>;
  isRepeating(): Promise<boolean>;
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

const NEEDS_SESSIONS =
  'Without Redis, queues and live wake-ups need sessions of their own. Set DATABASE_URL to PostgreSQL itself (the restricted role will do), or set REDIS_URL.';

/**
 * BullMQ would retry for ever, in a process that looks ready and takes no work. It finds its tables by a start-up
 * option, which a pooler refuses or drops.
 */
export async function checkQueueDatabase(url: string, setting: string): Promise<void> {
  const pooled = new SetupError(`${setting} leads to a connection pooler. ${NEEDS_SESSIONS}`);
  async function check(client: pg.Client): Promise<void> {
    await client.query(`SELECT FROM ${QUEUE_SCHEMA}.job LIMIT 0`);
    const { rows } = await client.query<{ search_path: string }>('SHOW search_path');
    if (!rows[0]?.search_path.includes(QUEUE_SCHEMA) && (await isPooled(client))) throw pooled;
  }
  await withSession(url, setting, check, { options: `-c search_path=${QUEUE_SCHEMA}` }).catch((error: unknown) => {
    throw messageOf(error).includes('unsupported startup parameter') ? pooled : error;
  });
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
    isRepeating: async () => (await queue.getJobSchedulersCount()) > 0,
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
  pulse?: Pulse,
): JobWorker {
  // BullMQ has no event for a look that finds the queue still empty, which is all that an idle worker does.
  class WatchedWorker<Store extends IQueueBackend, Connection> extends Worker<
    Data,
    void,
    string,
    Store,
    JobProgress,
    Connection
  > {
    protected override async moveToActive(token: string, worker?: string) {
      const job = await super.moveToActive(token, worker);
      pulse?.polled();
      return job;
    }
  }
  const running = new Set<Promise<void>>();
  // A failure is logged here and not given to BullMQ, which would store its message.
  async function process({ data }: Job<Data>): Promise<void> {
    const job = run(data).then(pulse?.succeeded, (err: unknown) => {
      pulse?.failed();
      log.error({ err, queue: name }, 'A job failed');
    });
    running.add(job);
    await job;
    running.delete(job);
  }
  const options = { concurrency, lockDuration: 10_000, stalledInterval: 5000, runRetryDelay: 1000 };
  const redis = 'redisUrl' in backend ? connectRedis(backend.redisUrl, 'blocking', log) : undefined;
  const worker =
    'postgresUrl' in backend
      ? new WatchedWorker(
          name,
          process,
          { ...options, connection: postgresConnection(backend.postgresUrl) },
          createPostgresBackend,
        )
      : new WatchedWorker<RedisQueueBackend, ConnectionOptions>(name, process, {
          ...options,
          connection: redis ?? {},
          prefix: PREFIX,
        });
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
