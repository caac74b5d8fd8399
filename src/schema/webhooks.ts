import { deliveriesOfTarget } from '../core/deliveries/deliveries.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import { webhookEntity } from '../core/webhooks/webhooks.js';
import type * as enums from '../db/enums.js';
import { defineEnum } from './builder.js';
import { children } from './connections.js';
import { defineNode, link } from './nodes.js';

const WebhookStatus = defineEnum<enums.WebhookStatus>('WebhookStatus', 'Whether a webhook gets events.', {
  ENABLED: 'It does.',
  DISABLED: 'Someone has disabled it.',
  GONE: 'It was disabled because its receiver answered 410.',
});

defineNode(webhookEntity, "Sends events to a recipient's URL, signed, and as far as consents allow.", (t) => ({
  url: t.exposeString('url', { description: 'Where the events are posted.' }),
  description: t.exposeString('description', { nullable: true, description: 'What it is for.' }),
  status: t.expose('status', { type: WebhookStatus, description: 'Whether it gets events.' }),
  recipient: link(t, recipientEntity, 'recipientId', 'Who is behind the URL.'),
  purpose: t.exposeString('purpose', { description: 'The key of the purpose that the data is sent for.' }),
  events: t.exposeStringList('events', { description: 'The event types that it gets, as names or globs.' }),
  when: t.expose('condition', { type: 'JSON', nullable: true, description: 'A condition that events must meet.' }),
  fields: t.exposeStringList('fields', {
    nullable: true,
    description: 'JSONPaths that narrow what is sent of a payload. Null for all that its schema discloses.',
  }),
  retryDelays: t.exposeStringList('retryDelays', { description: 'The wait before each retry.' }),
  previousSecretExpiresAt: t.expose('previousSecretExpiresAt', {
    type: 'DateTime',
    nullable: true,
    description: 'Until when the secret from before the last rotation signs too.',
  }),
  deliveries: children(t, deliveriesOfTarget, 'id', 'Its deliveries, newest first.'),
}));
