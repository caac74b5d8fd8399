import { deadLetterEntity, deadLettersBySubject } from '../core/dead-letters/dead-letters.js';
import { executionEntity, stepRunEntity } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import type { Lease } from '../core/jobs/claim.js';
import { jobChannel, jobEntity, jobsOfExecution } from '../core/jobs/jobs.js';
import {
  type Archive,
  archives,
  type Backlog,
  backlogsOf,
  emptyArchive,
  emptyBacklog,
  queueEntity,
  settingsOf,
} from '../core/jobs/queues.js';
import type * as enums from '../db/enums.js';
import { namedPatients } from '../engine/exposure.js';
import type { RetryPolicy as Policy } from '../engine/retry.js';
import { builder, defineEnum } from './builder.js';
import { children } from './connections.js';
import { PastFailure } from './dead-letters.js';
import { Sensitivity } from './enums.js';
import { defineNode, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

const JobStatus = defineEnum<enums.JobStatus>('JobStatus', 'Where a job stands.', {
  READY: 'It can be claimed, from `availableAt` on.',
  CLAIMED: 'A worker holds a lease on it.',
  COMPLETED: 'A worker did it.',
  FAILED: 'Its last attempt failed.',
  CANCELLED: 'It is no longer wanted.',
});

const Backoff = builder.enumType('Backoff', {
  description: 'How the wait grows from one retry to the next.',
  values: {
    FIXED: { value: 'fixed', description: 'It does not.' },
    LINEAR: { value: 'linear', description: 'By `delay` each time.' },
    EXPONENTIAL: { value: 'exponential', description: 'It doubles.' },
  } as const,
});

const RetryPolicy = builder.objectRef<Policy>('RetryPolicy').implement({
  description: 'When something that failed is tried again.',
  fields: (t) => ({
    attempts: t.exposeInt('attempts', { description: 'How many in all, the first included.' }),
    backoff: t.expose('backoff', { type: Backoff, description: 'How the wait grows.' }),
    delay: t.exposeString('delay', { description: 'The wait before the first retry.' }),
    maxDelay: t.exposeString('maxDelay', {
      nullable: true,
      description: 'The longest wait. Null stands for an hour, or `delay` if that is longer.',
    }),
    jitter: t.exposeFloat('jitter', { description: 'Each wait is shortened at random, by up to this fraction.' }),
  }),
});

export const RetryPolicyInput = builder.inputType('RetryPolicyInput', {
  description: 'When something that failed is tried again.',
  fields: (t) => ({
    attempts: t.int({ description: 'How many in all, from 1 to 100; 4 by default.' }),
    backoff: t.field({ type: Backoff, description: 'EXPONENTIAL by default.' }),
    delay: t.string({ description: 'The wait before the first retry; 1s by default.' }),
    maxDelay: t.string({ description: 'The longest wait; an hour by default, or `delay` if that is longer.' }),
    jitter: t.float({ description: 'Shortens each wait at random, by up to this fraction; 0 by default.' }),
  }),
});

const QueueBacklog = builder.objectRef<Backlog>('QueueBacklog').implement({
  description: "A queue's open jobs.",
  fields: (t) => ({
    ready: t.exposeInt('ready', { description: 'How many can be claimed now.' }),
    delayed: t.exposeInt('delayed', { description: 'How many wait for their delay or their next attempt.' }),
    claimed: t.exposeInt('claimed', { description: 'How many workers hold.' }),
    oldestReadySeconds: t.exposeFloat('oldestReadySeconds', {
      nullable: true,
      description: 'The longest that any of the ready ones has been claimable; null if there are none.',
    }),
  }),
});

const QueueArchive = builder.objectRef<Archive>('QueueArchive').implement({
  description: "A queue's finished jobs.",
  fields: (t) => ({
    completed: t.exposeInt('completed', { description: 'How many are COMPLETED.' }),
    failed: t.exposeInt('failed', { description: 'How many are FAILED.' }),
    cancelled: t.exposeInt('cancelled', { description: 'How many are CANCELLED.' }),
  }),
});

defineNode(queueEntity, 'A line of jobs for your own workers. It is made by its first job or its settings.', (t) => ({
  name: t.exposeString('name', { description: 'What jobs and workers know it by.' }),
  visibilityTimeout: t.string({
    description: 'How long a lease lasts, unless the claim says otherwise.',
    resolve: (queue) => settingsOf(queue).visibilityTimeout,
  }),
  retry: t.field({
    type: RetryPolicy,
    description: "For its jobs, save those of `job` steps, which follow the step's policy.",
    resolve: (queue) => settingsOf(queue).retry,
  }),
  backlog: t.field({
    type: QueueBacklog,
    description: 'Counts its open jobs.',
    resolve: async ({ name }, _, { reader, services }) =>
      (await reader.lookUp(backlogsOf(services), name)) ?? emptyBacklog,
  }),
  archive: t.field({
    type: QueueArchive,
    description: 'Counts its finished jobs, which takes longer the more there are.',
    resolve: async ({ name }, _, { reader }) => (await reader.lookUp(archives, name)) ?? emptyArchive,
  }),
}));

defineNode(jobEntity, 'A piece of work for one of your own workers.', (t) => ({
  queue: t.exposeString('queue', { description: "Its queue's name." }),
  status: t.expose('status', { type: JobStatus, description: 'Where it stands.' }),
  input: t.expose('input', { type: 'JSON', nullable: true, description: 'What the worker is given.' }),
  output: t.expose('output', { type: 'JSON', nullable: true, description: 'What the worker completed it with.' }),
  priority: t.exposeInt('priority', { description: 'Higher goes first.' }),
  availableAt: t.expose('availableAt', { type: 'DateTime', description: 'From when this attempt can be claimed.' }),
  attempt: t.exposeInt('attempt', { description: "Counted from 1. A step's job has the step's number." }),
  idempotencyKey: t.exposeString('idempotencyKey', {
    description: 'The same on every attempt. Use it to keep from doing the work twice.',
  }),
  deduplicationKey: t.exposeString('deduplicationKey', { nullable: true, description: 'As it was enqueued with.' }),
  leaseExpiresAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'While it is CLAIMED: when the attempt fails, unless a heartbeat comes.',
    resolve: ({ status, leaseExpiresAt }) => (status === 'CLAIMED' ? leaseExpiresAt : null),
  }),
  claimedBy: optionalLink(t, principalEntity, 'claimedById', 'Who claimed it last.'),
  failures: t.expose('failures', {
    type: [PastFailure],
    description: 'Its failed attempts, oldest first. Retrying its dead letter starts the list anew.',
  }),
  finishedAt: t.expose('finishedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  correlationId: t.exposeString('correlationId', { nullable: true, description: "As given, or its execution's." }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: "As given, or its execution's." }),
  patients: t.stringList({ description: 'The patients whose data it holds.', resolve: namedPatients }),
  execution: optionalLink(t, executionEntity, 'executionId', 'The execution that made it.'),
  step: optionalLink(t, stepRunEntity, 'stepRunId', 'The run of the step that waits for it.'),
  deadLetter: t.field({
    type: typeOf(deadLetterEntity),
    nullable: true,
    description: 'Its dead letter, if it has ever had one.',
    authScopes: { permission: deadLetterEntity.permission },
    resolve: ({ id }, _, { reader }) => reader.lookUp(deadLettersBySubject, id),
  }),
}));

builder.objectField(typeOf(executionEntity), 'jobs', (t) =>
  children(t, jobsOfExecution, 'id', 'The jobs that its steps made, newest first.'),
);

export const JobLease = builder.objectRef<Lease>('JobLease').implement({
  description: "One worker's hold on a job, for one attempt.",
  fields: (t) => ({
    leaseId: t.exposeString('id', { description: 'Pass it to `heartbeatJob`, `completeJob` and `failJob`.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends, unless a heartbeat comes.' }),
    job: t.expose('job', { type: typeOf(jobEntity), description: 'The work.' }),
  }),
});

export const JobUpdate = defineUpdate(
  jobChannel,
  '`status` is the status at this change; `job` is its state now.',
  statusAtChange(JobStatus),
);

export const JobFilter = builder.inputType('JobFilter', {
  description: 'Narrows jobs. All that is given must match.',
  fields: (t) => ({
    id: t.id({ description: 'Only this job.' }),
    queue: t.string({ description: 'Only this queue.' }),
    status: t.field({ type: [JobStatus], description: 'Only these statuses.' }),
    executionId: t.id({ description: "Only this execution's." }),
  }),
});
