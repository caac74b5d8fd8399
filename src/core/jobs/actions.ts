import { and, eq, isNull } from 'drizzle-orm';
import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { jobs } from '../../db/tables/jobs.js';
import { anyDuration } from '../../engine/durations.js';
import { jobPriority, queueName } from '../../engine/steps/job.js';
import { AppError } from '../../lib/errors.js';
import { sameJson } from '../../lib/json.js';
import { type Act, defineAction } from '../action.js';
import { calendarOf } from '../calendars/catalog.js';
import { catalogOf } from '../catalog.js';
import { jsonValue, recordId, reference } from '../input.js';
import { mentionPatient } from '../patients/mention.js';
import { announceJob, answerStep, type Job, jobEntity, unclaimed } from './jobs.js';
import { ensureQueue } from './queues.js';

export const enqueueJob = defineAction({
  name: 'enqueueJob',
  permission: 'jobs.enqueue',
  input: z.object({
    queue: queueName,
    input: jsonValue.optional(),
    delay: anyDuration.nullish(),
    priority: jobPriority.nullish(),
    deduplicationKey: reference.nullish(),
    correlationId: reference.nullish(),
    patient: reference.nullish(),
    sensitivity: z.enum(sensitivities).nullish(),
  }),
  async run(act, { queue, input = null, delay, priority, deduplicationKey = null, patient, ...given }) {
    const record = act.newRecord();
    const job: Job = {
      ...record,
      ...unclaimed,
      queue,
      input,
      priority: priority ?? 0,
      availableAt: delay == null ? act.now : new Date(calendarOf(await catalogOf(act)).add(act.now.getTime(), delay)),
      attempt: 1,
      idempotencyKey: record.id,
      deduplicationKey,
      correlationId: given.correlationId ?? null,
      sensitivity: given.sensitivity ?? 'GENERAL',
      patients: patient == null ? [] : [patient],
      executionId: null,
      stepRunId: null,
    };
    mentionPatient(act, patient);
    const first = await duplicatedBy(act, job);
    if (first) {
      act.record(jobEntity, first.id, {}, {});
      return { job: first, duplicate: true };
    }
    ensureQueue(act, queue);
    act.insert(jobs, job);
    act.record(jobEntity, job.id, null, job);
    announceJob(act, job);
    return { job, duplicate: false };
  },
});

/** Only an open job holds its key, so work that is asked for again after it has ended is done again. */
async function duplicatedBy(act: Act, job: Job): Promise<Job | undefined> {
  const { queue, deduplicationKey: key } = job;
  if (key === null) return undefined;
  // A lock and not a unique index, which would stop a dead letter's retry once another job has the key.
  act.lock(`job ${queue} ${key}`);
  const open = await act.orm
    .select()
    .from(jobs)
    .where(and(eq(jobs.queue, queue), eq(jobs.deduplicationKey, key), isNull(jobs.finishedAt)));
  const same = open.find(
    ({ input, patients, sensitivity }) =>
      sameJson(input, job.input) && sameJson(patients, job.patients) && sensitivity === job.sensitivity,
  );
  if (same || open.length === 0) return same;
  throw new AppError(
    'conflict',
    'An open job of this queue has this deduplicationKey, with another input, patient or sensitivity.',
  );
}

export const cancelJob = defineAction({
  name: 'cancelJob',
  permission: 'jobs.manage',
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    const before = await act.find(jobEntity, id);
    if (before.finishedAt) throw new AppError('conflict', `The job has already ended, as ${before.status}.`);
    const job = act.change(jobEntity, before, { status: 'CANCELLED', finishedAt: act.now });
    announceJob(act, job);
    const error = { code: 'job_cancelled', message: 'The job was cancelled.', transient: false };
    answerStep(act, job, { ok: false, error });
    return { job };
  },
});
