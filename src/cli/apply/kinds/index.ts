import type { Kind } from '../kind.js';
import { calendars } from './calendars.js';
import { connections } from './connections.js';
import { decisions } from './decisions.js';
import { eventConsumers } from './event-consumers.js';
import { eventTypes } from './event-types.js';
import { forms } from './forms.js';
import { inboundWebhooks } from './inbound-webhooks.js';
import { notificationChannels } from './notification-channels.js';
import { organization } from './organization.js';
import { purposes } from './purposes.js';
import { queues } from './queues.js';
import { recipients } from './recipients.js';
import { referenceKinds } from './reference-kinds.js';
import { roles } from './roles.js';
import { sites } from './sites.js';
import { slas } from './slas.js';
import { webhooks } from './webhooks.js';
import { workflows } from './workflows.js';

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
