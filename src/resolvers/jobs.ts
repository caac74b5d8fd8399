import { cancelJob, enqueueJob } from '../core/jobs/actions.js';
import { claimJobs } from '../core/jobs/claim.js';
import { jobChannel, jobEntity, jobListing } from '../core/jobs/jobs.js';
import { completeJob, failJob, heartbeatJob } from '../core/jobs/leases.js';
import { configureQueue, queueEntity, queueListing } from '../core/jobs/queues.js';
import { builder, type InputFields } from '../schema/builder.js';
import { Sensitivity } from '../schema/enums.js';
import { JobFilter, JobLease, JobUpdate, RetryPolicyInput } from '../schema/jobs.js';
import { typeOf } from '../schema/nodes.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

recordQuery('job', jobEntity);
listQuery('jobs', jobListing, 'Jobs, open and finished, newest first.', JobFilter);
listQuery('queues', queueListing, 'Queues, newest first.');
subscription(jobChannel, JobUpdate, JobFilter);

builder.queryField('queue', (t) =>
  t.field({
    type: typeOf(queueEntity),
    nullable: true,
    description: 'One queue, or null.',
    authScopes: { permission: queueEntity.permission },
    args: { name: t.arg.string({ required: true, description: 'Its name.' }) },
    resolve: (_, which, { reader }) => reader.first(queueListing, which),
  }),
);

const queueName = (t: InputFields) =>
  t.string({ required: true, description: "The queue's name: up to 100 lower-case letters, digits and `- _ .`" });
const held = (t: InputFields) => ({
  ...idOf('the job')(t),
  leaseId: t.string({ required: true, description: 'From `claimJobs`. A lease that has ended is a `conflict`.' }),
});
const returnsJob = returns('job', jobEntity);

mutation(
  configureQueue,
  "Changes a queue's settings, and makes the queue if need be. What is left out stays; null restores the default.",
  (t) => ({
    name: queueName(t),
    visibilityTimeout: t.string({ description: 'How long a lease lasts, from 1s to 12h. It is 30s at first.' }),
    retry: t.field({ type: RetryPolicyInput, description: 'Replaces the whole policy.' }),
  }),
  returns('queue', queueEntity),
);

mutation(
  enqueueJob,
  'Adds a job to a queue, and makes the queue if need be.',
  (t) => ({
    queue: queueName(t),
    input: t.field({ type: 'JSON', description: 'What the worker is given.' }),
    delay: t.string({ description: 'How long until it can be claimed, such as 15m.' }),
    priority: t.int({ description: 'From -1000 to 1000; higher goes first. 0 by default.' }),
    deduplicationKey: t.string({
      description: 'While a job of this queue with this key is open, no other is added. Other content is a `conflict`.',
    }),
    correlationId: t.string({ description: 'Ties it to related work.' }),
    patient: t.string({ description: "The patient's ID in your own system." }),
    sensitivity: t.field({ type: Sensitivity, description: 'GENERAL by default.' }),
  }),
  (t) => ({
    ...returnsJob(t),
    duplicate: t.exposeBoolean('duplicate', {
      description: 'True if an open job had the key; `job` is then that one.',
    }),
  }),
);

mutation(
  claimJobs,
  'Leases jobs to the caller: the highest priority first, then the longest ready. No job has two leases at once.',
  (t) => ({
    queue: queueName(t),
    limit: t.int({ description: 'How many to take at most: 1 by default, and up to 100.' }),
    visibilityTimeout: t.string({ description: "How long the leases last, from 1s to 12h; the queue's by default." }),
    waitSeconds: t.float({ description: 'How long to wait if none is ready: 0 by default, and up to 30.' }),
  }),
  (t) => ({ leases: t.expose('leases', { type: [JobLease], description: 'One for each job; empty if none came.' }) }),
);

mutation(
  heartbeatJob,
  'Extends a lease. It never shortens one.',
  (t) => ({
    ...held(t),
    visibilityTimeout: t.string({ description: "How long from now, from 1s to 12h; the claim's by default." }),
  }),
  returnsJob,
);

mutation(
  completeJob,
  'Ends a job, and resumes the workflow that waits for it. It is safe to repeat.',
  (t) => ({ ...held(t), output: t.field({ type: 'JSON', description: "The result; a waiting step's output." }) }),
  returnsJob,
);

mutation(
  failJob,
  'Ends an attempt that did not succeed. The retry policy of the queue, or of the waiting step, says what follows.',
  (t) => ({
    ...held(t),
    message: t.string({ required: true, description: 'The cause. The first 2,000 characters are kept.' }),
    code: t.string({ description: 'In snake_case; `job_failed` by default. It is audited, so name no patient.' }),
    transient: t.boolean({ description: 'False if another attempt cannot help. True by default.' }),
  }),
  returnsJob,
);

mutation(
  cancelJob,
  'Ends an open job. Its worker learns of it at the next heartbeat, and a step that waits for it fails.',
  idOf('the job'),
  returnsJob,
);
