import { and, isNull, type SQL } from 'drizzle-orm';

import { jobs } from '../../db/tables/jobs.js';
import type { CommandOf } from '../../engine/protocol.js';
import type { SystemWork } from '../catalog.js';
import type { Execution } from '../executions/executions.js';
import { announceJob, changeJobAs, type Job, jobEntity, unclaimed } from './jobs.js';
import { ensureQueue } from './queues.js';

export function openJob(work: SystemWork, execution: Execution, command: CommandOf<'enqueueJob'>): void {
  const { jobId: id, runId: stepRunId, queue, input, priority, attempt, idempotencyKey } = command;
  const { id: executionId, correlationId, sensitivity, patients } = execution;
  const summary = { queue, priority, attempt, executionId };
  const job: Job = {
    organizationId: work.organizationId,
    id,
    createdAt: work.now,
    ...unclaimed,
    ...summary,
    ...{ input, idempotencyKey, stepRunId, correlationId, sensitivity, patients },
    availableAt: work.now,
    deduplicationKey: null,
  };
  ensureQueue(work, queue);
  work.insert(jobs, job);
  work.audit(work.system, 'enqueueJob', { entity: jobEntity, id, before: null, after: summary });
  announceJob(work, job);
}

/** Cancels those that are still open. Their execution is not signalled, as it is the one asking. */
export async function cancelJobs(work: SystemWork, which: SQL): Promise<void> {
  const open = await work.orm
    .select()
    .from(jobs)
    .where(and(which, isNull(jobs.finishedAt)))
    .for('no key update');
  for (const job of open)
    announceJob(work, changeJobAs(work, work.system, 'cancelJob', job, { status: 'CANCELLED', finishedAt: work.now }));
}
