import { decisions } from './decisions.js';
import { calendars, forms, referenceKinds, slas, workflows } from './documents.js';
import { eventTypes } from './event-types.js';
import { connections, inboundWebhooks, notificationChannels, webhooks } from './integrations.js';
import type { Kind } from './kind.js';
import { eventConsumers, organization, purposes, queues, recipients, roles, sites } from './organization.js';

/** In the order of applying: a kind may need those before it. Inbound webhooks are last, as they let events in. */
export const kinds: Kind[] = [
  organization,
  sites,
  roles,
  recipients,
  purposes,
  calendars,
  eventTypes,
  referenceKinds,
  forms,
  decisions,
  queues,
  eventConsumers,
  connections,
  notificationChannels,
  webhooks,
  slas,
  workflows,
  inboundWebhooks,
];
