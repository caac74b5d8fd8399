import { calendarKind } from '../core/calendars/calendars.js';
import { eventEntity } from '../core/events/events.js';
import { executionEntity } from '../core/executions/executions.js';
import { type ClockChange, clockChannel, clockEntity, clocksOfExecution, clocksOfTask } from '../core/slas/clocks.js';
import type { Compliance, CompliancePeriod } from '../core/slas/compliance.js';
import { slaKind } from '../core/slas/slas.js';
import { taskEntity } from '../core/tasks/tasks.js';
import type { SlaClockStatus } from '../db/enums.js';
import { namedPatients } from '../engine/exposure.js';
import { builder, defineEnum, type InputFields } from './builder.js';
import { children } from './connections.js';
import { Sensitivity } from './enums.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';
import { definitionFields, versionFields } from './versioned.js';

defineNode(slaKind.entity, 'One version of a limit on how long something may take.', (t) => ({
  ...versionFields(t),
  ...definitionFields(t),
}));

const Status = defineEnum<SlaClockStatus>('SlaClockStatus', "Where an SLA's clock stands.", {
  RUNNING: 'It counts, before or after a breach.',
  PAUSED: 'It does not count until it is resumed.',
  MET: 'It was stopped in time.',
  MISSED: 'It was stopped late, or its task failed.',
  CANCELLED: 'It was called off.',
});

const Cause = defineEnum<ClockChange>('SlaClockChange', 'What happened to a clock.', {
  STARTED: 'It started.',
  PAUSED: 'It was paused.',
  RESUMED: 'It runs again.',
  WARNED: 'It passed a warning threshold.',
  BREACHED: 'It passed its due time.',
  ESCALATED: 'A level of its escalation fired.',
  ENDED: 'It was stopped or cancelled.',
});

defineNode(clockEntity, 'The time that one thing takes, held against an SLA.', (t) => ({
  slaKey: t.exposeString('slaKey', { description: "Its SLA's key." }),
  sla: link(t, slaKind.entity, ({ slaId }) => slaId, 'The version that it began with, and keeps.'),
  calendar: optionalLink(
    t,
    calendarKind.entity,
    ({ calendarId }) => calendarId,
    'Likewise. Null for the built-in one.',
  ),
  timeZone: t.exposeString('timeZone', { description: 'The time zone that its calendar is read in.' }),
  key: t.exposeString('key', { description: "What `match` came to, or its task's or execution's ID." }),
  status: t.expose('status', { type: Status, description: 'Where it stands.' }),
  startedAt: t.expose('startedAt', { type: 'DateTime', description: 'When it began to count.' }),
  dueAt: t.expose('dueAt', { type: 'DateTime', description: 'When its time is up. Resuming moves it.' }),
  pausedAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'Since when it has been PAUSED.',
    resolve: ({ status, movedAt }) => (status === 'PAUSED' ? movedAt : null),
  }),
  breachedAt: t.expose('breachedAt', { type: 'DateTime', nullable: true, description: 'When its time ran out.' }),
  closedAt: t.expose('closedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  allowedMs: t.exposeFloat('allowedMs', {
    description: 'Its target. For a business target, these three are open time.',
  }),
  pausedMs: t.exposeFloat('pausedMs', { description: 'How long the pauses that it has resumed from took.' }),
  elapsedMs: t.exposeFloat('elapsedMs', { nullable: true, description: 'How long it ran, once it has ended.' }),
  warned: t.exposeStringList('warned', { description: 'The thresholds that it has warned at, in order.' }),
  escalationLevel: t.exposeInt('escalationLevel', { description: 'How many levels of its escalation have fired.' }),
  correlationId: t.exposeString('correlationId', { description: 'That of what started it, and of its events.' }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from all that has moved it.' }),
  patients: t.stringList({ description: 'The patients whose data it holds.', resolve: namedPatients }),
  event: optionalLink(t, eventEntity, 'eventId', 'The event that started it.'),
  task: optionalLink(t, taskEntity, 'taskId', 'The task that it times.'),
  execution: optionalLink(t, executionEntity, 'executionId', 'The execution that it belongs to.'),
}));

builder.objectField(typeOf(taskEntity), 'slaClocks', (t) =>
  children(t, clocksOfTask, 'id', 'The clocks that time it.'),
);

builder.objectField(typeOf(executionEntity), 'slaClocks', (t) =>
  children(t, clocksOfExecution, 'id', 'The clocks that time it or its tasks, or that its steps started.'),
);

export const SlaClockUpdate = defineUpdate(clockChannel, 'A clock has moved, or passed a deadline.', (t) => ({
  cause: t.field({ type: Cause, description: 'What happened.', resolve: ({ change }) => change.cause }),
  ...statusAtChange(Status)(t),
}));

const liveFilter = (t: InputFields) => ({
  slaKey: t.string({ description: "Only this SLA's." }),
  status: t.field({ type: [Status], description: 'Only these statuses.' }),
  breached: t.boolean({ description: 'Only those that have been breached, or only those that have not.' }),
  taskId: t.id({ description: "Only this task's." }),
  executionId: t.id({ description: "Only this execution's." }),
});

export const SlaClockUpdateFilter = builder.inputType('SlaClockUpdateFilter', {
  description: 'Narrows updates of clocks. All that is given must match.',
  fields: liveFilter,
});

export const SlaClockFilter = builder.inputType('SlaClockFilter', {
  description: 'Narrows clocks. All that is given must match.',
  fields: (t) => ({
    ...liveFilter(t),
    key: t.string({ description: 'Only those with this key.' }),
    dueBefore: t.field({ type: 'DateTime', description: 'Only those due before this time.' }),
  }),
});

export const SlaPeriod = defineEnum<CompliancePeriod>('SlaPeriod', "A period in the organization's time zone.", {
  DAY: 'From midnight.',
  WEEK: 'From Monday.',
  MONTH: 'From the first.',
});

export const SlaCompliance = builder.objectRef<Compliance>('SlaCompliance').implement({
  description: 'How the clocks of one SLA that started in one period have fared.',
  fields: (t) => ({
    slaKey: t.exposeString('slaKey', { description: "The SLA's key." }),
    since: t.expose('since', { type: 'DateTime', description: 'When the period begins.' }),
    until: t.expose('until', { type: 'DateTime', description: 'When it ends.' }),
    total: t.exposeInt('total', { description: 'The sum of the next four.' }),
    met: t.exposeInt('met', { description: 'Stopped in time.' }),
    missed: t.exposeInt('missed', { description: 'MISSED, or breached and since cancelled or still open.' }),
    open: t.exposeInt('open', { description: 'Running or paused, and not breached.' }),
    cancelled: t.exposeInt('cancelled', { description: 'Cancelled before any breach.' }),
    rate: t.float({
      nullable: true,
      description: 'The share of `met` in `met` and `missed`, from 0 to 1. Null while both are zero.',
      resolve: ({ met, missed }) => (met + missed === 0 ? null : met / (met + missed)),
    }),
    averageMs: t.exposeFloat('averageMs', {
      nullable: true,
      description: 'The mean `elapsedMs` of MET and MISSED clocks.',
    }),
  }),
});
