import { and } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import type { JobStatus } from '../../db/enums.js';
import { jobs } from '../../db/tables/jobs.js';
import type { Reply } from '../../engine/protocol.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { replyTo } from '../executions/signals.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Author, Work } from '../work.js';

export const jobEntity = defineEntity({
  name: 'Job',
  table: jobs,
  permission: 'jobs.read',
  audited: [
    'queue',
    'status',
    'priority',
    'availableAt',
    'attempt',
    'leaseMs',
    'leaseExpiresAt',
    'claimedById',
    'finishedAt',
    'sensitivity',
    'executionId',
    'stepRunId',
  ],
});

export type Job = RowOf<typeof jobEntity>;

export type JobFilter = Optional<{ id: string; queue: string; status: JobStatus[]; executionId: string }>;

export const jobListing: Listing<Job, JobFilter> = {
  entity: jobEntity,
  where: (filter) =>
    and(
      equalsIfGiven(jobs.id, filter.id),
      equalsIfGiven(jobs.queue, filter.queue),
      oneOfIfGiven(jobs.status, filter.status),
      equalsIfGiven(jobs.executionId, filter.executionId),
    ),
};

export const jobChannel: Channel<'job', Job, JobFilter> = {
  topic: 'job',
  entity: jobEntity,
  matches: (change, filter) =>
    allowsId(filter.id, change.id) &&
    allows(filter.queue, change.queue) &&
    allows(filter.status, change.status) &&
    allowsId(filter.executionId, change.executionId),
};

export const jobsOfExecution: Relation<Job> = { entity: jobEntity, column: jobs.executionId };

/** What a job has before any worker has had it. */
export const unclaimed = {
  status: 'READY',
  leaseId: null,
  leaseMs: null,
  leaseExpiresAt: null,
  claimedById: null,
  failures: [],
  output: null,
  finishedAt: null,
} satisfies Partial<Job>;

export function announceJob(work: Work, { id, queue, status, executionId }: Job): void {
  work.announce({ topic: 'job', id, queue, status, executionId });
  if (status !== 'READY') return;
  work.once('hintJobs', () => work.afterCommit(() => work.services.bus.publish('jobs', work.organizationId)));
}

/** `Act.change`, for what the system does. */
export function changeJobAs(work: Work, author: Author, action: string, job: Job, changes: Partial<Job>): Job {
  work.update(jobs, { id: job.id, ...changes });
  work.audit(author, action, { entity: jobEntity, id: job.id, before: job, after: changes });
  return { ...job, ...changes };
}

/** Does nothing for a job that no step waits for. */
export function answerStep(work: Work, { executionId, stepRunId }: Job, reply: Reply): void {
  if (executionId !== null && stepRunId !== null) replyTo(work, executionId, stepRunId, reply);
}
