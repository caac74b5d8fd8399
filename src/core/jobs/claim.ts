import { and, desc, eq, lte, sql } from 'drizzle-orm';
import { z } from 'zod';

import type { Orm } from '../../db/connection.js';
import { jobs } from '../../db/tables/jobs.js';
import { nominalMs } from '../../engine/durations.js';
import { queueName } from '../../engine/steps/job.js';
import { limits } from '../../lib/limits.js';
import { authorize, type Caller } from '../access/caller.js';
import { type Action, defineAction } from '../action.js';
import { onceForKey, recall } from '../idempotency/results.js';
import { overLimit, parseInput } from '../input.js';
import type { Services } from '../services.js';
import { setTimer } from '../timers/timers.js';
import { pollWhileWaiting, waitSeconds } from '../waiting.js';
import { runWork } from '../work.js';
import { announceJob, type Job, jobEntity } from './jobs.js';
import { loadSettings, visibilityTimeout } from './queues.js';

export interface Lease {
  id: string;
  expiresAt: Date;
  job: Job;
}

const request = z.object({
  queue: queueName,
  limit: z
    .int()
    .min(1, 'must be at least 1')
    .refine((count) => count <= limits.jobsPerClaim, overLimit(`must be at most ${limits.jobsPerClaim}`))
    .nullish(),
  visibilityTimeout: visibilityTimeout.nullish(),
  waitSeconds: waitSeconds.nullish(),
});

type Request = z.input<typeof request>;

/** The status is written out, as a cached plan could not use the partial index for a parameter. */
const claimable = (queue: string, now: Date) =>
  and(eq(jobs.queue, queue), sql`${jobs.status} = 'READY'`, lte(jobs.availableAt, now));

/** Rolls back a look that came to nothing, and its audit row with it. */
class NothingClaimed extends Error {}

const claimAtOnce = defineAction({
  name: 'claimJobs',
  permission: 'jobs.work',
  input: request,
  async run(act, { queue, limit, visibilityTimeout }): Promise<Lease[]> {
    const [settings, found] = await Promise.all([
      loadSettings(act, queue),
      act.orm
        .select()
        .from(jobs)
        .where(claimable(queue, act.now))
        .orderBy(desc(jobs.priority), jobs.availableAt, jobs.id)
        .limit(limit ?? 1)
        .for('no key update', { skipLocked: true }),
    ]);
    if (found.length === 0 || act.caller.isGone?.()) throw new NothingClaimed();
    const leaseMs = nominalMs(visibilityTimeout ?? settings.visibilityTimeout);
    const expiresAt = new Date(act.now.getTime() + leaseMs);
    return found.map((ready) => {
      const leaseId = act.services.newId();
      const lease = { leaseId, leaseMs, leaseExpiresAt: expiresAt, claimedById: act.caller.principalId };
      const job = act.change(jobEntity, ready, { status: 'CLAIMED', ...lease });
      setTimer(act, { kind: 'expireLease', jobId: job.id, leaseId }, expiresAt);
      announceJob(act, job);
      return { id: leaseId, expiresAt, job };
    });
  },
});

async function hasClaimable(orm: Orm, queue: string, now: Date): Promise<boolean> {
  return (await orm.select({ id: jobs.id }).from(jobs).where(claimable(queue, now)).limit(1)).length > 0;
}

/** An idle worker looks often, so a look begins with a read that costs one round trip. */
async function look(services: Services, caller: Caller, given: Request): Promise<Lease[] | undefined> {
  const { database, clock } = services;
  if (!(await hasClaimable(database.reader(caller.organizationId), given.queue, clock.now()))) return undefined;
  try {
    return await claimAtOnce.perform(services, caller, given);
  } catch (error) {
    if (error instanceof NothingClaimed) return undefined;
    throw error;
  }
}

export const claimJobs: Action<Request, { leases: Lease[] }> = {
  ...claimAtOnce,
  async perform(services, caller, given) {
    authorize(caller, claimAtOnce.permission);
    const wait = { hint: 'jobs' as const, seconds: parseInput(request, given).waitSeconds ?? 0 };
    const { name } = claimAtOnce;
    const { organizationId, keyedMutation } = caller;
    // A repeat must not wait for new jobs, having taken the ones that there were.
    const earlier =
      keyedMutation && (await runWork(services, organizationId, (work) => recall<Lease[]>(work, caller, name)));
    const leases =
      earlier?.result ??
      (await pollWhileWaiting(services, caller, wait, () => look(services, caller, given))) ??
      (await runWork(services, organizationId, (work) =>
        onceForKey<Lease[]>(work, caller, name, () => {
          work.audit(caller, name);
          return [];
        }),
      ));
    return { leases };
  },
};
