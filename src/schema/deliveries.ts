import { deadLetterEntity, deadLettersBySubject } from '../core/dead-letters/dead-letters.js';
import {
  attemptsOfDelivery,
  deliveryAttemptEntity,
  deliveryChannel,
  deliveryEntity,
} from '../core/deliveries/deliveries.js';
import { eventEntity } from '../core/events/events.js';
import { executionEntity } from '../core/executions/executions.js';
import { webhookEntity } from '../core/webhooks/webhooks.js';
import type * as enums from '../db/enums.js';
import { namedPatients } from '../engine/exposure.js';
import { builder, defineEnum } from './builder.js';
import { children } from './connections.js';
import { DisclosureRoute } from './disclosures.js';
import { Sensitivity } from './enums.js';
import { defineNode, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

const DeliveryStatus = defineEnum<enums.DeliveryStatus>('DeliveryStatus', 'How far a delivery has come.', {
  PENDING: 'It waits for its next attempt.',
  SENDING: 'An attempt is about to begin, or under way.',
  DELIVERED: 'The receiver accepted it.',
  BLOCKED: 'The consent gate refused it. It stays so until someone replays it.',
  FAILED: 'It used up its attempts, or failed in a way that is final.',
  CANCELLED: 'It was no longer wanted.',
});

defineNode(deliveryEntity, 'One thing to send out. Its ID is the same in all its attempts and replays.', (t) => ({
  route: t.expose('route', { type: DisclosureRoute, description: 'How it leaves.' }),
  status: t.expose('status', { type: DeliveryStatus, description: 'How far it has come.' }),
  targetId: t.exposeID('targetId', { description: 'The ID of the webhook or connection that it goes to.' }),
  webhook: optionalLink(
    t,
    webhookEntity,
    ({ route, targetId }) => (route === 'WEBHOOK' ? targetId : null),
    'The webhook that it goes to, unless that has been deleted.',
  ),
  event: optionalLink(t, eventEntity, 'eventId', 'The event that it tells of.'),
  execution: optionalLink(t, executionEntity, 'executionId', 'The execution that made it.'),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from its event or execution.' }),
  patients: t.stringList({ description: 'The patients whose data it holds.', resolve: namedPatients }),
  attemptCount: t.exposeInt('attempts', { description: 'How many attempts have begun, over all replays.' }),
  attempts: children(t, attemptsOfDelivery, 'id', 'The attempts that have ended, oldest first.'),
  nextAttemptAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'When it is due, while it is PENDING.',
    resolve: ({ status, dueAt }) => (status === 'PENDING' ? dueAt : null),
  }),
  errorCode: t.exposeString('errorCode', { nullable: true, description: 'Why the last attempt failed, if it did.' }),
  errorMessage: t.exposeString('errorMessage', { nullable: true, description: 'The same, in words.' }),
  finishedAt: t.expose('finishedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  deadLetter: t.field({
    type: typeOf(deadLetterEntity),
    nullable: true,
    description: 'Its dead letter, if it has ever had one.',
    authScopes: { permission: deadLetterEntity.permission },
    resolve: ({ id }, _, { reader }) => reader.lookUp(deadLettersBySubject, id),
  }),
}));

defineNode(deliveryAttemptEntity, 'How one attempt ended. No request or response is kept.', (t) => ({
  number: t.exposeInt('number', { description: 'Counted from 1, over all replays.' }),
  statusCode: t.exposeInt('statusCode', { nullable: true, description: "The receiver's, if it answered." }),
  durationMs: t.exposeInt('durationMs', { nullable: true, description: 'How long the call took, if one was made.' }),
  errorCode: t.exposeString('errorCode', { nullable: true, description: 'Null if it succeeded.' }),
  errorMessage: t.exposeString('errorMessage', { nullable: true, description: 'The cause, in words.' }),
  payloadHash: t.exposeString('payloadHash', { nullable: true, description: 'SHA-256 of what was sent, in hex.' }),
}));

export const DeliveryUpdate = defineUpdate(
  deliveryChannel,
  '`status` is the status at this change; `delivery` is its state now.',
  statusAtChange(DeliveryStatus),
);

export const DeliveryFilter = builder.inputType('DeliveryFilter', {
  description: 'Narrows deliveries. All that is given must match.',
  fields: (t) => ({
    id: t.id({ description: 'Only this delivery.' }),
    status: t.field({ type: [DeliveryStatus], description: 'Only these statuses.' }),
    route: t.field({ type: [DisclosureRoute], description: 'Only these routes.' }),
    targetId: t.id({ description: 'Only those to this webhook or connection.' }),
    eventId: t.id({ description: 'Only those of the event with this `id`.' }),
    executionId: t.id({ description: 'Only those that this execution made.' }),
  }),
});
