import '../schema/webhooks.js';

import { deliveryEntity } from '../core/deliveries/deliveries.js';
import {
  createWebhook,
  deleteWebhook,
  disableWebhook,
  enableWebhook,
  pingWebhook,
  rotateWebhookSecret,
  updateWebhook,
} from '../core/webhooks/actions.js';
import { type Webhook, webhookEntity, webhookListing } from '../core/webhooks/webhooks.js';
import type { InputFields, ObjectFields } from '../schema/builder.js';
import { idOf, listQuery, mutation, recordQuery, returns, returnsDeletedId } from './fields.js';

recordQuery('webhook', webhookEntity);
listQuery('webhooks', webhookListing, 'Webhooks, newest first.');

const which = idOf('the webhook');
const url = "Where to post. It must be HTTPS at a public address, unless the server's operator allows its host.";
const events = 'Event types, as names or globs.';
const options = (t: InputFields) => ({
  description: t.string({ description: 'What it is for.' }),
  when: t.field({ type: 'JSON', description: 'A condition over the fact `event`, as in a trigger.' }),
  fields: t.stringList({
    description: "JSONPaths into the payload. They only narrow what its schema's `x-disclose` lets out.",
  }),
  retryDelays: t.stringList({ description: 'The wait before each retry: 1m, 5m, 30m, 1h, 6h and 24h by default.' }),
});

const returnsWebhook = returns('webhook', webhookEntity);
const returnsSecret = (t: ObjectFields<{ webhook: Webhook; secret: string }>) => ({
  ...returnsWebhook(t),
  secret: t.exposeString('secret', { description: 'What the receiver verifies signatures with. It is shown once.' }),
});

mutation(
  createWebhook,
  'Sends the matching events from now on to a recipient.',
  (t) => ({
    url: t.string({ required: true, description: url }),
    events: t.stringList({ required: true, description: events }),
    recipientId: t.id({ required: true, description: 'Who is behind the URL.' }),
    purpose: t.string({ required: true, description: 'The key of the purpose that the data is sent for.' }),
    ...options(t),
  }),
  returnsSecret,
);
mutation(
  updateWebhook,
  'Changes the fields that are given; null puts an optional one back to its default.',
  (t) => ({
    ...which(t),
    url: t.string({ description: url }),
    events: t.stringList({ description: events }),
    ...options(t),
  }),
  returnsWebhook,
);
mutation(
  disableWebhook,
  'Stops sending. New events pass it by, and its open deliveries become dead letters as they come due.',
  which,
  returnsWebhook,
);
mutation(enableWebhook, 'Sends the matching events from now on again.', which, returnsWebhook);
mutation(deleteWebhook, 'Deletes a webhook and cancels its open deliveries. Their log stays.', which, returnsDeletedId);
mutation(
  rotateWebhookSecret,
  'Makes a new secret. For a while, deliveries carry signatures by both it and the one before.',
  (t) => ({ ...which(t), overlap: t.string({ description: 'For how long: 24h by default, 0s for not at all.' }) }),
  returnsSecret,
);
mutation(
  pingWebhook,
  'Sends one signed `caregate.ping`, even if the webhook is disabled. It is not retried.',
  which,
  returns('delivery', deliveryEntity),
);
