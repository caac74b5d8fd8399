import {
  deprecateEventType,
  eventTypeEntity,
  eventTypeListing,
  eventTypeVersion,
  registerEventType,
} from '../core/events/event-types.js';
import { eventChannel, eventEntity, eventListing } from '../core/events/events.js';
import { publishEvent, publishEvents } from '../core/events/publish.js';
import { builder } from '../schema/builder.js';
import { ChangeKind, Sensitivity } from '../schema/enums.js';
import { EventFilter, EventTypeFilter, EventUpdate, EventUpdateFilter } from '../schema/events.js';
import { typeOf } from '../schema/nodes.js';
import { referencesField } from '../schema/references.js';
import { listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

recordQuery('event', eventEntity);
listQuery('events', eventListing, 'Events, newest first.', EventFilter);
listQuery(
  'eventTypes',
  eventTypeListing,
  'The registry: every version of every event type, newest first.',
  EventTypeFilter,
);

subscription(eventChannel, EventUpdate, EventUpdateFilter, 'eventPublished');

builder.queryField('eventType', (t) =>
  t.field({
    type: typeOf(eventTypeEntity),
    nullable: true,
    description: 'One version of an event type, or null.',
    authScopes: { permission: eventTypeEntity.permission },
    args: {
      name: t.arg.string({ required: true, description: "The type's name." }),
      version: t.arg.int({ description: 'The latest by default.' }),
    },
    resolve: (_, which, { reader }) => reader.first(eventTypeVersion, which),
  }),
);

mutation(
  registerEventType,
  'Adds an event type or amends one. What is left out stays. A breaking change is a `conflict` unless it is given the next `version`.',
  (t) => ({
    name: t.string({ required: true, description: 'Such as `cl_note_finalized` or `resident.moved_in`.' }),
    version: t.int({ description: 'The version to amend, or the next one to add it. The latest by default.' }),
    schema: t.field({ type: 'JSON', description: "The payload's JSON Schema; without one, any object is accepted." }),
    sensitivity: t.field({ type: Sensitivity, description: 'GENERAL by default. Lowering it is a breaking change.' }),
    channel: t.string({ description: 'The group of consumers that it is meant for.' }),
    owner: t.string({ description: 'The team or system that answers for it.' }),
    description: t.string({ description: 'What it means.' }),
  }),
  (t) => ({
    ...returns('eventType', eventTypeEntity)(t),
    change: t.expose('change', { type: ChangeKind, description: 'What happened to this version.' }),
  }),
);

mutation(
  deprecateEventType,
  'Marks an event type as on its way out. Its events are accepted with a warning until `retiresAt`.',
  (t) => ({
    name: t.string({ required: true, description: "The type's name." }),
    version: t.int({ description: 'Every version by default.' }),
    reason: t.string({ required: true, description: 'Why, and what to use instead.' }),
    retiresAt: t.field({ type: 'DateTime', description: 'From when its events are refused; never, by default.' }),
  }),
  (t) => ({
    eventTypes: t.expose('eventTypes', { type: [typeOf(eventTypeEntity)], description: 'The deprecated versions.' }),
  }),
);

const one = mutation(
  publishEvent,
  'Stores an event and queues the workflows that it triggers. When it returns, both have committed.',
  (t) => ({
    type: t.string({ required: true, description: "A registered event type's name." }),
    version: t.int({ description: "The type's version; the latest by default." }),
    payload: t.field({ type: 'JSON', description: "An object that meets the type's schema." }),
    eventId: t.string({
      description: "The publisher's idempotency key. The same key with other content is a `conflict`.",
    }),
    correlationId: t.string({ description: "Groups related events and their work; by default the event's ID." }),
    occurredAt: t.field({ type: 'DateTime', description: 'When it happened; now, by default.' }),
    patient: t.string({ description: "The patient's ID in the publisher's own system." }),
    siteId: t.id({ description: 'Where it happened.' }),
    ...referencesField(t),
    source: t.string({ description: 'The system that it comes from.' }),
    metadata: t.field({ type: 'JSON', description: 'An object with whatever else should be kept about it.' }),
  }),
  (t) => ({
    ...returns('event', eventEntity)(t),
    duplicate: t.exposeBoolean('duplicate', {
      description: 'True if the key was known; `event` is then the first one.',
    }),
    warnings: t.exposeStringList('warnings', { description: 'Such as that the type is deprecated.' }),
  }),
);

mutation(
  publishEvents,
  'All or nothing.',
  (t) => ({ events: t.field({ type: [one.Input], required: true, description: 'At most 500.' }) }),
  (t) => ({
    results: t.expose('results', { type: [one.Payload], description: 'One for each event, in the same order.' }),
  }),
);
