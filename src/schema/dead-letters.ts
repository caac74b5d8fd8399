import type { Sweep } from '../core/dead-letters/actions.js';
import { type DeadLetter, deadLetterChannel, deadLetterEntity } from '../core/dead-letters/dead-letters.js';
import type { Depth } from '../core/dead-letters/depth.js';
import { deliveryEntity } from '../core/deliveries/deliveries.js';
import { eventEntity } from '../core/events/events.js';
import { executionEntity } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import { jobEntity } from '../core/jobs/jobs.js';
import type * as enums from '../db/enums.js';
import { namedPatients } from '../engine/exposure.js';
import { builder, defineEnum } from './builder.js';
import { Sensitivity } from './enums.js';
import { defineNode, optionalLink } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

const DeadLetterStatus = defineEnum<enums.DeadLetterStatus>(
  'DeadLetterStatus',
  'What has been done about a dead letter.',
  {
    PENDING: 'Nothing yet.',
    RETRIED: 'Its work was put back. If that fails again, it is PENDING again.',
    RESOLVED: 'It was dealt with in some other way.',
    DISCARDED: 'Its work is not wanted.',
  },
);

const DeadLetterKind = defineEnum<enums.DeadLetterKind>('DeadLetterKind', 'What failed.', {
  EXECUTION: 'An execution that is FAILED or TIMED_OUT.',
  EVENT: 'An event that could not be accepted, or could not start all that it triggers.',
  JOB: 'A job that used up its attempts, or failed in a way that is not transient.',
  DELIVERY: 'A delivery that used up its attempts, or failed in a way that is final.',
});

export const PastFailure = builder.objectRef<DeadLetter['failures'][number]>('PastFailure').implement({
  description: 'One failure in a history.',
  fields: (t) => ({
    at: t.field({ type: 'DateTime', description: 'When it happened.', resolve: ({ at }) => new Date(at) }),
    code: t.exposeString('code', { description: 'Stable and snake_case.' }),
    message: t.exposeString('message', { description: 'The cause, in words.' }),
    stepId: t.exposeString('stepId', { nullable: true, description: 'The step where it began.' }),
  }),
});

const subjectOf = (wanted: enums.DeadLetterKind) => (letter: DeadLetter) =>
  letter.kind === wanted ? letter.subjectId : null;

defineNode(
  deadLetterEntity,
  'Work that failed for good, kept with all that it takes to look into it and try again.',
  (t) => ({
    kind: t.expose('kind', { type: DeadLetterKind, description: 'What failed.' }),
    status: t.expose('status', { type: DeadLetterStatus, description: 'What has been done about it.' }),
    source: t.exposeString('source', {
      description: "The workflow's key, the event's type, the queue's name, or a route and target: `webhook:<id>`.",
    }),
    errorCode: t.exposeString('errorCode', { description: "The last failure's code." }),
    errorMessage: t.exposeString('errorMessage', { description: 'The last failure, in words.' }),
    transient: t.exposeBoolean('transient', {
      description: 'Whether the last failure may pass by itself; such ones are redriven.',
    }),
    context: t.expose('context', { type: 'JSON', description: 'What the work was given.' }),
    failures: t.expose('failures', { type: [PastFailure], description: 'The last 50, oldest first.' }),
    failureCount: t.exposeInt('failureCount', { description: 'How many there have been in all.' }),
    lastFailedAt: t.expose('lastFailedAt', { type: 'DateTime', description: 'When the last one happened.' }),
    redrives: t.exposeInt('redrives', { description: 'How many times Caregate has retried it by itself; 3 at most.' }),
    nextRedriveAt: t.expose('nextRedriveAt', { type: 'DateTime', nullable: true, description: 'When it next will.' }),
    correlationId: t.exposeString('correlationId', { nullable: true, description: "The failed work's." }),
    sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from the failed work.' }),
    patients: t.stringList({ description: 'The patients whose data it holds.', resolve: namedPatients }),
    execution: optionalLink(t, executionEntity, subjectOf('EXECUTION'), 'The execution that failed.'),
    event: optionalLink(t, eventEntity, subjectOf('EVENT'), 'The event, if it was accepted.'),
    job: optionalLink(t, jobEntity, subjectOf('JOB'), 'The job that failed.'),
    delivery: optionalLink(t, deliveryEntity, subjectOf('DELIVERY'), 'The delivery that failed.'),
    note: t.exposeString('note', { nullable: true, description: 'What was said on closing it.' }),
    closedAt: t.expose('closedAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it was retried, resolved or discarded.',
    }),
    closedBy: optionalLink(t, principalEntity, 'closedById', 'Who did so.'),
  }),
);

export const DeadLetterUpdate = defineUpdate(
  deadLetterChannel,
  '`status` is the status at this change; `deadLetter` is its state now.',
  statusAtChange(DeadLetterStatus),
);

export const DeadLetterDepth = builder.objectRef<Depth>('DeadLetterDepth').implement({
  description: 'How many dead letters wait for someone.',
  fields: (t) => ({
    pending: t.exposeInt('pending', { description: 'How many are PENDING.' }),
    threshold: t.exposeInt('threshold', { description: 'Admins are told when more than this are.' }),
  }),
});

export const SkippedDeadLetter = builder.objectRef<Sweep['skipped'][number]>('SkippedDeadLetter').implement({
  description: 'A dead letter that could not be retried, and stays PENDING.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Its ID.' }),
    reason: t.exposeString('reason', { description: 'Why not.' }),
  }),
});

export const DeadLetterFilter = builder.inputType('DeadLetterFilter', {
  description: 'Narrows dead letters. All that is given must match.',
  fields: (t) => ({
    ids: t.idList({ description: 'Only those with these IDs.' }),
    status: t.field({ type: [DeadLetterStatus], description: 'Only these statuses.' }),
    kind: t.field({ type: [DeadLetterKind], description: 'Only these kinds.' }),
    source: t.string({ description: 'Only this workflow, event type or queue.' }),
    errorCode: t.string({ description: 'Only those whose last failure has this code.' }),
  }),
});
