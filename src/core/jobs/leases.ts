import { z } from 'zod';

import { nominalMs } from '../../engine/durations.js';
import { AppError } from '../../lib/errors.js';
import { sameJson } from '../../lib/json.js';
import { makeStorable, truncate } from '../../lib/text.js';
import { type Act, defineAction } from '../action.js';
import { asSystem } from '../catalog.js';
import { jsonValue, recordId } from '../input.js';
import { measure } from '../work.js';
import { failAttempt } from './failures.js';
import { announceJob, answerStep, type Job, jobEntity } from './jobs.js';
import { visibilityTimeout } from './queues.js';

/** What a worker does with a job that it has claimed. */

const MAX_MESSAGE_LENGTH = 2000;

const held = z.object({ id: recordId, leaseId: recordId });

/** The time decides, so a late worker is refused whether or not the lease's timer has fired. */
function assertHeld({ now }: Act, job: Job, leaseId: string): { leaseExpiresAt: Date; leaseMs: number } {
  const { status, leaseExpiresAt, leaseMs } = job;
  const lost = (why: string) => new AppError('conflict', `${why} Stop working on the job.`);
  if (job.leaseId !== leaseId || leaseExpiresAt === null || leaseMs === null)
    throw lost("This is not the job's present lease.");
  if (status === 'COMPLETED' || status === 'CANCELLED') throw lost(`The job has already ended, as ${status}.`);
  if (leaseExpiresAt <= now) throw lost(`The lease expired at ${leaseExpiresAt.toISOString()}.`);
  if (status !== 'CLAIMED') throw lost('This attempt has already failed.');
  return { leaseExpiresAt, leaseMs };
}

/** It never shortens a lease, so the lease's one timer is never late. */
export const heartbeatJob = defineAction({
  name: 'heartbeatJob',
  permission: 'jobs.work',
  input: held.extend({ visibilityTimeout: visibilityTimeout.nullish() }),
  async run(act, { id, leaseId, visibilityTimeout }) {
    const job = await act.find(jobEntity, id);
    const { leaseExpiresAt, leaseMs } = assertHeld(act, job, leaseId);
    const wanted = act.now.getTime() + (visibilityTimeout == null ? leaseMs : nominalMs(visibilityTimeout));
    return { job: act.change(jobEntity, job, { leaseExpiresAt: new Date(Math.max(wanted, +leaseExpiresAt)) }) };
  },
});

export const completeJob = defineAction({
  name: 'completeJob',
  permission: 'jobs.work',
  input: held.extend({ output: jsonValue.optional() }),
  async run(act, { id, leaseId, output = null }) {
    const before = await act.find(jobEntity, id);
    // A worker that did not hear the answer may ask again.
    if (before.status === 'COMPLETED' && before.leaseId === leaseId && sameJson(before.output, output))
      return { job: act.change(jobEntity, before, {}) };
    assertHeld(act, before, leaseId);
    const job = act.change(jobEntity, before, { status: 'COMPLETED', output, finishedAt: act.now });
    announceJob(act, job);
    answerStep(act, job, { ok: true, output });
    measure(act, ({ jobAttempts, jobLatency }) => {
      jobAttempts.inc({ outcome: 'completed' });
      jobLatency.observe((+act.now - +job.availableAt) / 1000);
    });
    return { job };
  },
});

export const failJob = defineAction({
  name: 'failJob',
  permission: 'jobs.work',
  input: held.extend({
    // Cleaned and not refused: a worker passes on whatever its libraries threw, and the failure must still count.
    message: z.string().transform((text) => makeStorable(truncate(text, MAX_MESSAGE_LENGTH))),
    code: z
      .string()
      .regex(/^[a-z][a-z0-9_]{0,62}$/, 'must be snake_case, and at most 63 characters')
      .nullish(),
    transient: z.boolean().nullish(),
  }),
  async run(act, { id, leaseId, message, code, transient }) {
    const job = await act.find(jobEntity, id);
    assertHeld(act, job, leaseId);
    const failure = { code: code ?? 'job_failed', message, transient: transient ?? true };
    const system = await asSystem(act, act.caller.requestId);
    return { job: await failAttempt(system, act.caller, 'failJob', job, failure) };
  },
});
