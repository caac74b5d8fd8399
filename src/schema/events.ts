import { eventTypeEntity } from '../core/events/event-types.js';
import { eventChannel, eventEntity } from '../core/events/events.js';
import { executionEntity, executionsOfEvent } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import { siteEntity } from '../core/organizations/sites.js';
import { builder } from './builder.js';
import { children } from './connections.js';
import { Sensitivity } from './enums.js';
import { defineNode, optionalLink } from './nodes.js';
import { defineUpdate } from './updates.js';

defineNode(eventTypeEntity, 'One version of a registered kind of event.', (t) => ({
  name: t.exposeString('name', { description: 'Such as `cl_note_finalized` or `resident.moved_in`.' }),
  version: t.exposeInt('version', { description: 'Rises with each breaking change.' }),
  schema: t.expose('schema', {
    type: 'JSON',
    nullable: true,
    description: "The payload's JSON Schema; null accepts any object.",
  }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'What its events are marked as.' }),
  channel: t.exposeString('channel', { nullable: true, description: 'The group of consumers that it is meant for.' }),
  owner: t.exposeString('owner', { nullable: true, description: 'The team or system that answers for it.' }),
  description: t.exposeString('description', { nullable: true, description: 'What it means.' }),
  deprecatedAt: t.expose('deprecatedAt', { type: 'DateTime', nullable: true, description: 'When it was deprecated.' }),
  deprecationReason: t.exposeString('deprecationReason', {
    nullable: true,
    description: 'Why, and what to use instead.',
  }),
  retiresAt: t.expose('retiresAt', {
    type: 'DateTime',
    nullable: true,
    description: 'From when its events are refused.',
  }),
}));

defineNode(eventEntity, 'Something that happened. It never changes.', (t) => ({
  type: t.exposeString('type', { description: "Its event type's name." }),
  version: t.exposeInt('version', { description: 'The version of the type that it met.' }),
  payload: t.expose('payload', { type: 'JSON', description: 'Its data, as published.' }),
  eventId: t.exposeString('eventId', { nullable: true, description: "The publisher's idempotency key." }),
  correlationId: t.exposeString('correlationId', {
    description: "Groups related events and their work; by default the event's ID.",
  }),
  occurredAt: t.expose('occurredAt', {
    type: 'DateTime',
    description: 'When it happened, by the publisher; by default when it came.',
  }),
  patient: t.exposeString('patient', { nullable: true, description: "The patient's ID in the publisher's system." }),
  sensitivity: t.expose('sensitivity', {
    type: Sensitivity,
    description: "Its type's sensitivity when it was published.",
  }),
  source: t.exposeString('source', { nullable: true, description: 'The system that it came from.' }),
  metadata: t.expose('metadata', {
    type: 'JSON',
    nullable: true,
    description: 'What else the publisher said about it.',
  }),
  site: optionalLink(t, siteEntity, 'siteId', 'Where it happened.'),
  publisher: optionalLink(t, principalEntity, 'publisherId', 'Who published it.'),
  emittedBy: optionalLink(
    t,
    executionEntity,
    ({ lineage }) => lineage?.executionId ?? null,
    'The execution that emitted it.',
  ),
  executions: children(t, executionsOfEvent, 'id', 'The executions that it started.'),
}));

export const EventUpdate = defineUpdate(eventChannel, 'An event was accepted.');

export const EventUpdateFilter = builder.inputType('EventUpdateFilter', {
  description: 'Narrows live events. All that is given must match.',
  fields: (t) => ({
    type: t.string({ description: 'Only this type.' }),
    correlationId: t.string({ description: 'Only this correlation ID.' }),
    patient: t.string({ description: 'Only this patient.' }),
  }),
});

export const EventFilter = builder.inputType('EventFilter', {
  description: 'Narrows events. All that is given must match.',
  fields: (t) => ({
    type: t.string({ description: 'Only this type.' }),
    correlationId: t.string({ description: 'Only this correlation ID.' }),
    patient: t.string({ description: 'Only this patient.' }),
    since: t.field({ type: 'DateTime', description: 'Received at or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Received before this time.' }),
  }),
});

export const EventTypeFilter = builder.inputType('EventTypeFilter', {
  description: 'Narrows event types. All that is given must match.',
  fields: (t) => ({
    name: t.string({ description: 'Only versions of this type.' }),
    search: t.string({ description: 'Only those whose name, channel, owner or description holds this, in any case.' }),
    latest: t.boolean({ description: "If true, only each type's highest version." }),
    channel: t.string({ description: 'Only this channel.' }),
    owner: t.string({ description: 'Only this owner.' }),
    deprecated: t.boolean({ description: 'Only those that are deprecated, or only those that are not.' }),
  }),
});
