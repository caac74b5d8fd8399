import { eq } from 'drizzle-orm';

import { jobs } from '../../db/tables/jobs.js';
import type { Failure } from '../../engine/protocol.js';
import { retryTime } from '../../engine/retry.js';
import { required } from '../../lib/collections.js';
import { calendarOf } from '../calendars/catalog.js';
import type { SystemWork } from '../catalog.js';
import { type DeadLetter, fileDeadLetter } from '../dead-letters/dead-letters.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import { type Author, measure, type Work } from '../work.js';
import { announceJob, answerStep, changeJobAs, type Job, unclaimed } from './jobs.js';
import { loadSettings } from './queues.js';

/** Ends the attempt at a locked job. The job is tried again, or its step is told, or it becomes a dead letter. */
export async function failAttempt(
  work: SystemWork,
  author: Author,
  action: string,
  before: Job,
  failure: Failure,
): Promise<Job> {
  const { id, queue, attempt, input, failures: earlier, correlationId, sensitivity, patients } = before;
  const failures = [...earlier, { at: work.now.toISOString(), code: failure.code, message: failure.message }];
  const retryAt = await nextAttemptAt(work, before, failure);
  const next: Partial<Job> = retryAt
    ? { status: 'READY', attempt: attempt + 1, availableAt: retryAt }
    : { status: 'FAILED', finishedAt: work.now };
  const job = changeJobAs(work, author, action, before, { ...next, failures });
  announceJob(work, job);
  measure(work, ({ jobAttempts }) => jobAttempts.inc({ outcome: 'failed' }));
  if (job.executionId !== null) {
    answerStep(work, job, { ok: false, error: failure });
  } else if (!retryAt) {
    const about = { context: { queue, input }, correlationId, sensitivity, patients };
    await fileDeadLetter(work, { kind: 'JOB', subjectId: id, source: queue, failure, earlier, ...about });
  }
  return job;
}

/** A step's job has one attempt, as the step's own policy decides about the next. */
async function nextAttemptAt(work: SystemWork, job: Job, { transient }: Failure): Promise<Date | undefined> {
  if (!transient || job.executionId !== null) return undefined;
  const { retry } = await loadSettings(work, job.queue);
  if (job.attempt >= retry.attempts) return undefined;
  const failed = { attempt: job.attempt, now: work.now.getTime() };
  return new Date(retryTime(retry, failed, calendarOf(work.catalog), Math.random()));
}

async function lockJob({ orm }: Work, id: string): Promise<Job | undefined> {
  return (await orm.select().from(jobs).where(eq(jobs.id, id)).for('no key update'))[0];
}

export async function expireLease(work: SystemWork, timer: TimerOf<'expireLease'>): Promise<void> {
  const job = await lockJob(work, timer.jobId);
  if (job?.status !== 'CLAIMED' || job.leaseId !== timer.leaseId) return;
  if (job.leaseExpiresAt && job.leaseExpiresAt > work.now) return setTimer(work, timer, job.leaseExpiresAt);
  await failAttempt(work, work.system, 'expireLease', job, {
    code: 'lease_expired',
    message: 'The worker neither ended the job nor sent a heartbeat before its lease expired.',
    transient: true,
  });
}

/** Gives the job all its attempts again. Its failures so far stay in the dead letter. */
export async function retryJob(work: SystemWork, { subjectId }: DeadLetter): Promise<void> {
  const job = required(await lockJob(work, required(subjectId, 'a job')), "a dead letter's job");
  announceJob(
    work,
    changeJobAs(work, work.system, 'retryJob', job, { ...unclaimed, attempt: 1, availableAt: work.now }),
  );
}
