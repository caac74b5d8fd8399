import { deadLetterEntity, deadLettersBySubject } from '../core/dead-letters/dead-letters.js';
import { eventEntity } from '../core/events/events.js';
import {
  childrenOfExecution,
  executionChannel,
  executionEntity,
  stepChannel,
  stepRunEntity,
  stepsOfExecution,
} from '../core/executions/executions.js';
import type { Migration } from '../core/executions/migrate.js';
import { stepSummariesByExecution, type StepSummary as Summary } from '../core/executions/step-summaries.js';
import { tasksOfExecution } from '../core/tasks/tasks.js';
import { workflowEntity } from '../core/workflows/workflows.js';
import type * as enums from '../db/enums.js';
import { namedPatients } from '../engine/exposure.js';
import type { Failure as Reason } from '../engine/protocol.js';
import { builder, defineEnum } from './builder.js';
import { children } from './connections.js';
import { Sensitivity } from './enums.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

export const ExecutionStatus = defineEnum<enums.ExecutionStatus>('ExecutionStatus', 'Where an execution stands.', {
  QUEUED: 'Accepted, and not yet started.',
  RUNNING: 'Between two turns of a long stretch of steps.',
  WAITING: 'Waiting for a person, a time or an event.',
  RETRY_PENDING: 'Waiting to try a failed step again.',
  COMPENSATING: 'Undoing its completed steps.',
  COMPLETED: 'Ended well.',
  FAILED: 'Ended because a step failed.',
  TIMED_OUT: 'Ended at its timeout.',
  CANCELLED: 'Ended on request.',
});

export const StepStatus = defineEnum<enums.StepStatus>('StepStatus', 'Where a run of a step stands.', {
  PENDING: 'Not yet started.',
  RUNNING: 'Under way.',
  WAITING: 'Waiting, itself or through a step inside it.',
  COMPLETED: 'Ended well.',
  FAILED: 'Ended with an error.',
  SKIPPED: 'Passed over.',
  CANCELLED: 'Cut short.',
});

const StartKind = defineEnum<enums.StartKind>('StartKind', 'What started an execution.', {
  EVENT: 'An event met its trigger.',
  MANUAL: '`startWorkflow` or `runWorkflow`.',
  SCHEDULE: 'Its cron schedule.',
  DATE: 'A date in an event came near.',
  PARENT: "Another execution's `workflow` step.",
  REPLAY: '`replayEvents`.',
  RERUN: '`rerunExecution`.',
});

const HoldReason = defineEnum<enums.HoldReason>('HoldReason', 'Why an execution that has work to do is not doing it.', {
  PAUSED: '`pauseExecution`.',
  WORKFLOW_PAUSED: '`pauseWorkflow`.',
  QUARANTINED: 'A record that it refers to has been deleted.',
  CIRCUIT_OPEN: "Its workflow's circuit breaker is open.",
  DEBOUNCE: 'A newer event may yet take its place.',
  THROTTLE: 'Too many have started lately.',
  CONCURRENCY: 'Too many are under way.',
});

export const Failure = builder.objectRef<Reason>('Failure').implement({
  description: 'Why an execution or a step did not complete.',
  fields: (t) => ({
    code: t.exposeString('code', { description: 'Stable and snake_case, such as `task_cancelled`.' }),
    message: t.exposeString('message', { description: 'The cause, in words.' }),
    stepId: t.exposeString('stepId', { nullable: true, description: 'The step where it began.' }),
  }),
});

const StepSummary = builder.objectRef<Summary>('StepSummary').implement({
  description: 'All the runs of one step in one execution. In each round of a loop, the latest attempt counts.',
  fields: (t) => ({
    stepId: t.exposeString('stepId', { description: "The step's `id` in the definition." }),
    status: t.expose('status', {
      type: StepStatus,
      description: "WAITING if any round is, else FAILED if any has, else the latest round's.",
    }),
    handled: t.exposeBoolean('handled', { description: 'It is FAILED, and `onError` has dealt with every failure.' }),
    compensation: t.exposeBoolean('compensation', { description: 'Whether it is part of undoing another step.' }),
    compensated: t.exposeBoolean('compensated', { description: 'Whether it has been undone, in every round.' }),
    rounds: t.exposeInt('rounds', { description: 'How many rounds have come to it; 1 outside a loop.' }),
    attempts: t.exposeInt('attempts', { description: 'The most runs that it has had in one round.' }),
    results: t.exposeBooleanList('results', {
      description: 'For a `condition` that has ended: true, false, or both if its rounds differ.',
    }),
  }),
});

defineNode(executionEntity, 'One run of a workflow.', (t) => ({
  status: t.expose('status', { type: ExecutionStatus, description: 'Where it stands.' }),
  workflowKey: t.exposeString('workflowKey', { description: "Its workflow's key." }),
  workflow: link(t, workflowEntity, 'workflowVersionId', 'The version that this execution runs.'),
  event: optionalLink(t, eventEntity, 'eventId', 'The event that started it.'),
  correlationId: t.exposeString('correlationId', { description: 'Shared with what started it.' }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'The highest of the data that it has seen.' }),
  patients: t.stringList({ description: 'The patients whose data it has seen.', resolve: namedPatients }),
  heldBy: t.expose('heldBy', { type: HoldReason, nullable: true, description: 'What is holding it, if anything.' }),
  wakeAt: t.expose('wakeAt', {
    type: 'DateTime',
    nullable: true,
    description: 'The next time that it is waiting for.',
  }),
  startKind: t.expose('startKind', { type: StartKind, description: 'What started it.' }),
  input: t.expose('input', {
    type: 'JSON',
    nullable: true,
    description: 'What it was given by a caller, a parent or a schedule.',
  }),
  parent: optionalLink(t, executionEntity, 'parentId', 'The execution whose step started it.'),
  children: children(t, childrenOfExecution, 'id', 'The executions that its steps started.'),
  rerunOf: optionalLink(t, executionEntity, 'rerunOfId', 'The execution that it repeats.'),
  deadLetter: t.field({
    type: typeOf(deadLetterEntity),
    nullable: true,
    description: 'Present if it has ever failed or timed out.',
    authScopes: { permission: deadLetterEntity.permission },
    resolve: ({ id }, _, { reader }) => reader.lookUp(deadLettersBySubject, id),
  }),
  output: t.expose('output', { type: 'JSON', nullable: true, description: 'Its result, once it has completed.' }),
  error: t.expose('error', { type: Failure, nullable: true, description: 'Why it did not complete.' }),
  startedAt: t.expose('startedAt', { type: 'DateTime', nullable: true, description: 'When it left the queue.' }),
  finishedAt: t.expose('finishedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  steps: children(t, stepsOfExecution, 'id', 'Its checkpoints, oldest first.'),
  stepSummaries: t.field({
    type: [StepSummary],
    description: 'One for each step that it has come to, however many runs there are; the latest last.',
    resolve: async ({ id }, _, { reader }) => (await reader.lookUp(stepSummariesByExecution, id)) ?? [],
  }),
  tasks: children(t, tasksOfExecution, 'id', 'The tasks that it opened.'),
}));

defineNode(stepRunEntity, 'One run of a step.', (t) => ({
  stepId: t.exposeString('stepId', { description: "The step's `id` in the definition." }),
  type: t.exposeString('type', { description: "The step's `type`." }),
  status: t.expose('status', { type: StepStatus, description: 'Where it stands.' }),
  path: t.exposeString('path', { description: 'Step IDs and block names in turn, such as `each/3/send`.' }),
  attempt: t.exposeInt('attempt', { description: 'Counts from 1. Each attempt is a run of its own.' }),
  parent: optionalLink(t, stepRunEntity, 'parentId', 'The run that it is nested in, or that it undoes.'),
  compensation: t.exposeBoolean('compensation', { description: 'Whether it is part of undoing another step.' }),
  compensatedAt: t.expose('compensatedAt', { type: 'DateTime', nullable: true, description: 'When it was undone.' }),
  input: t.expose('input', { type: 'JSON', nullable: true, description: 'What it was given.' }),
  output: t.expose('output', {
    type: 'JSON',
    nullable: true,
    description: 'What later steps read as `steps.<id>.output`.',
  }),
  error: t.expose('error', { type: Failure, nullable: true, description: 'Why it failed.' }),
  startedAt: t.expose('createdAt', { type: 'DateTime', description: 'When it started.' }),
  finishedAt: t.expose('finishedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  durationMs: t.float({
    nullable: true,
    description: 'From start to end. For a step that does not wait, this is its computing time, to the microsecond.',
    resolve: ({ createdAt, finishedAt, computeMs }) =>
      finishedAt && finishedAt.getTime() - createdAt.getTime() + computeMs,
  }),
  execution: link(t, executionEntity, 'executionId', 'The execution that it belongs to.'),
}));

export const ExecutionUpdate = defineUpdate(
  executionChannel,
  '`status` is the status at this change; `execution` is its state now.',
  statusAtChange(ExecutionStatus),
);

export const StepRunUpdate = defineUpdate(
  stepChannel,
  'A run of a step has begun to wait, or has ended.',
  statusAtChange(StepStatus),
);

export const StepRunFilter = builder.inputType('StepRunFilter', {
  description: 'Narrows runs of steps. All that is given must match.',
  fields: (t) => ({
    executionId: t.id({ description: 'Only of this execution.' }),
    workflowKey: t.string({ description: 'Only of this workflow.' }),
    status: t.field({ type: [StepStatus], description: 'Only these statuses.' }),
  }),
});

export const ExecutionMigration = builder.objectRef<Migration>('ExecutionMigration').implement({
  description: 'Whether one execution can move to another version.',
  fields: (t) => ({
    execution: link(t, executionEntity, 'executionId', 'The execution.'),
    movable: t.boolean({
      description: 'True if it moved, or in a dry run would.',
      resolve: ({ obstacles }) => obstacles.length === 0,
    }),
    obstacles: t.exposeStringList('obstacles', { description: 'Why not.' }),
  }),
});

export const ExecutionFilter = builder.inputType('ExecutionFilter', {
  description: 'Narrows executions. All that is given must match.',
  fields: (t) => ({
    id: t.id({ description: 'Only this execution.' }),
    workflowKey: t.string({ description: 'Only this workflow.' }),
    correlationId: t.string({ description: 'Only this correlation ID.' }),
    status: t.field({ type: [ExecutionStatus], description: 'Only these statuses.' }),
    held: t.boolean({ description: 'Only those that are held, or only those that are not.' }),
    since: t.field({ type: 'DateTime', description: 'Accepted at or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Accepted before this time.' }),
  }),
});
