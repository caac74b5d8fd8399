import { eventEntity } from '../core/events/events.js';
import { executionEntity } from '../core/executions/executions.js';
import { scheduledStartChannel, scheduledStartEntity } from '../core/scheduled-starts/scheduled-starts.js';
import type * as enums from '../db/enums.js';
import { namedPatients } from '../engine/exposure.js';
import { builder, defineEnum } from './builder.js';
import { Sensitivity } from './enums.js';
import { defineNode, optionalLink } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

const Status = defineEnum<enums.ScheduledStartStatus>(
  'ScheduledStartStatus',
  'Where a scheduled start stands. An event with a new date makes it PENDING again.',
  {
    PENDING: 'It waits for its time.',
    STARTED: 'It has started an execution for its date.',
    CANCELLED: 'It starts nothing for its date.',
  },
);

const CancelReason = defineEnum<enums.ScheduledStartCancelReason>(
  'ScheduledStartCancelReason',
  'Why a scheduled start is CANCELLED.',
  {
    EVENT: 'An event of `cancelOn` came.',
    NO_DATE: 'The date in an event was null or absent.',
    PAST: 'Its time had passed when the event came, and the trigger has `past: skip`.',
    MANUAL: 'By `cancelScheduledStart`.',
    UNAVAILABLE: 'At its time, the workflow was disabled or had no `at`, or the event was no longer stored.',
  },
);

defineNode(scheduledStartEntity, "A workflow's start at a date from an event. There is one for each key.", (t) => ({
  workflowKey: t.exposeString('workflowKey', { description: 'The workflow that it starts.' }),
  key: t.exposeString('key', { description: "What the trigger's `key` came to." }),
  status: t.expose('status', { type: Status, description: 'Where it stands.' }),
  cancelReason: t.expose('cancelReason', { type: CancelReason, nullable: true, description: 'Why it is CANCELLED.' }),
  date: t.exposeString('date', { nullable: true, description: 'The latest date, as its event gave it.' }),
  startAt: t.expose('startAt', {
    type: 'DateTime',
    nullable: true,
    description: 'That date, moved by `before` or `after`.',
  }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from its events.' }),
  patients: t.stringList({ description: 'The patients whose data it holds.', resolve: namedPatients }),
  updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When it last changed.' }),
  event: optionalLink(t, eventEntity, 'eventId', 'The latest event for its key.'),
  execution: optionalLink(t, executionEntity, 'executionId', 'The last one that it started.'),
}));

export const ScheduledStartUpdate = defineUpdate(
  scheduledStartChannel,
  'A scheduled start was set, moved, cancelled or started.',
  statusAtChange(Status),
);

export const ScheduledStartFilter = builder.inputType('ScheduledStartFilter', {
  description: 'Narrows scheduled starts. All that is given must match.',
  fields: (t) => ({
    workflowKey: t.string({ description: "Only this workflow's." }),
    key: t.string({ description: 'Only those with this key.' }),
    status: t.field({ type: [Status], description: 'Only these statuses.' }),
  }),
});
