import { eq, sql } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { jobs, queues } from '../../db/tables/jobs.js';
import { duration, isDuration, nominalMs } from '../../engine/durations.js';
import { defaultRetryPolicy, type RetryPolicy, retryPolicy } from '../../engine/retry.js';
import { queueName } from '../../engine/steps/job.js';
import { isObject } from '../../lib/json.js';
import { defineAction } from '../action.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Lookup } from '../reader.js';
import { perProcess } from '../services.js';
import type { Work } from '../work.js';

export const queueEntity = defineEntity({
  name: 'Queue',
  table: queues,
  permission: 'jobs.read',
  audited: ['name', 'visibilityTimeout', 'retry'],
});

export type Queue = RowOf<typeof queueEntity>;

export const queueListing: Listing<Queue, { name?: string }> = {
  entity: queueEntity,
  where: ({ name }) => equalsIfGiven(queues.name, name),
};

export interface QueueSettings {
  visibilityTimeout: string;
  retry: RetryPolicy;
}

export function settingsOf(queue: Queue | undefined): QueueSettings {
  return { visibilityTimeout: queue?.visibilityTimeout ?? '30s', retry: queue?.retry ?? defaultRetryPolicy };
}

export async function loadSettings({ orm }: Work, name: string): Promise<QueueSettings> {
  const [queue] = await orm.select().from(queues).where(eq(queues.name, name));
  return settingsOf(queue);
}

export function ensureQueue(work: Work, name: string): void {
  work.once(`ensureQueue ${name}`, () => work.insertIfAbsent(queues, { ...work.newRecord(), name }));
}

export const visibilityTimeout = duration.refine(
  (text) => !isDuration(text) || (nominalMs(text) >= nominalMs('1s') && nominalMs(text) <= nominalMs('12h')),
  'must be from 1s to 12h',
);

/** In GraphQL, null is a way to leave a field out. */
const withoutNulls = (given: unknown) =>
  isObject(given) ? Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null)) : given;

export const configureQueue = defineAction({
  name: 'configureQueue',
  permission: 'jobs.manage',
  input: z.object({
    name: queueName,
    visibilityTimeout: visibilityTimeout.nullish(),
    retry: z.preprocess(withoutNulls, retryPolicy).nullish(),
  }),
  async run(act, { name, ...settings }) {
    ensureQueue(act, name);
    return { queue: act.change(queueEntity, await act.find(queueEntity, eq(queues.name, name)), settings) };
  },
});

export type Backlog = { ready: number; delayed: number; claimed: number; oldestReadySeconds: number | null };

export const emptyBacklog: Backlog = { ready: 0, delayed: 0, claimed: 0, oldestReadySeconds: null };

export const backlogsOf = perProcess(({ clock }): Lookup<Backlog> => async (orm, names) => {
  const now = clock.now();
  const ready = sql`status = 'READY' AND available_at <= ${now}`;
  const rows = await orm.execute<Backlog & { queue: string }>(sql`
    SELECT queue, count(*) FILTER (WHERE ${ready})::int AS ready,
      count(*) FILTER (WHERE status = 'READY' AND available_at > ${now})::int AS delayed,
      count(*) FILTER (WHERE status = 'CLAIMED')::int AS claimed,
      extract(epoch FROM ${now}::timestamptz - min(available_at) FILTER (WHERE ${ready}))::float8 AS "oldestReadySeconds"
    FROM ${jobs} WHERE ${isOneOf(jobs.queue, names)} AND status IN ('READY', 'CLAIMED') GROUP BY queue`);
  return new Map(rows.map((row) => [row.queue, row]));
});

export type Archive = { completed: number; failed: number; cancelled: number };

export const emptyArchive: Archive = { completed: 0, failed: 0, cancelled: 0 };

/** Apart from the backlog, which is asked for more often and must not pay for all the jobs that ever were. */
export const archives: Lookup<Archive> = async (orm, names) => {
  const rows = await orm.execute<Archive & { queue: string }>(sql`
    SELECT queue, count(*) FILTER (WHERE status = 'COMPLETED')::int AS completed,
      count(*) FILTER (WHERE status = 'FAILED')::int AS failed,
      count(*) FILTER (WHERE status = 'CANCELLED')::int AS cancelled
    FROM ${jobs} WHERE ${isOneOf(jobs.queue, names)} GROUP BY queue`);
  return new Map(rows.map((row) => [row.queue, row]));
};
