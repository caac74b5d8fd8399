import {
  connectionEntity,
  connectionListing,
  createConnection,
  deleteConnection,
  updateConnection,
} from '../core/connections/connections.js';
import {
  createInboundWebhook,
  deleteInboundWebhook,
  type InboundWebhook,
  inboundWebhookEntity,
  inboundWebhookListing,
  rotateInboundWebhookSecret,
  updateInboundWebhook,
} from '../core/inbound/inbound-webhooks.js';
import { builder, type InputFields, type ObjectFields } from '../schema/builder.js';
import { CredentialsInput, hookPaths, SignatureScheme } from '../schema/integrations.js';
import { typeOf } from '../schema/nodes.js';
import { idOf, listQuery, mutation, recordQuery, returns, returnsDeletedId } from './fields.js';

builder.queryField('connection', (t) =>
  t.field({
    type: typeOf(connectionEntity),
    nullable: true,
    description: 'One connection, or null.',
    authScopes: { permission: connectionEntity.permission },
    args: { key: t.arg.string({ required: true, description: 'Its key.' }) },
    resolve: (_, { key }, { reader }) => reader.first(connectionListing, { key }),
  }),
);
listQuery('connections', connectionListing, 'Connections, newest first.');

const key = (t: InputFields) => ({ key: t.string({ required: true, description: 'What workflows name it by.' }) });
const baseUrl =
  "What paths are put after. It must be HTTPS at a public address, unless the server's operator allows its host.";
const options = (t: InputFields) => ({
  description: t.string({ description: 'What it is for.' }),
  credentials: t.field({ type: CredentialsInput, description: 'How to prove who is calling.' }),
});
const returnsConnection = returns('connection', connectionEntity);

mutation(
  createConnection,
  'Names another system, for `http` steps, SMS and push to call.',
  (t) => ({
    ...key(t),
    baseUrl: t.string({ required: true, description: baseUrl }),
    recipientId: t.id({ required: true, description: 'Who is behind the URL.' }),
    purpose: t.string({ required: true, description: 'The key of the purpose that data is sent for.' }),
    ...options(t),
  }),
  returnsConnection,
);
mutation(
  updateConnection,
  'Changes the fields that are given; null removes an optional one. A new host needs the credentials again.',
  (t) => ({ ...key(t), baseUrl: t.string({ description: baseUrl }), ...options(t) }),
  returnsConnection,
);
mutation(deleteConnection, 'Deletes a connection. The steps that call it fail from then on.', key, returnsDeletedId);

recordQuery('inboundWebhook', inboundWebhookEntity);
listQuery('inboundWebhooks', inboundWebhookListing, 'Inbound webhooks, newest first.');

const which = idOf('the inbound webhook');
const eventType = 'The registered type of the events that it publishes.';
const secret = (t: InputFields) => ({ secret: t.string({ description: "The sender's own; by default one is made." }) });
const paths = (t: InputFields) => ({
  payloadPath: t.string({ description: hookPaths.payloadPath }),
  patientPath: t.string({ description: hookPaths.patientPath }),
  correlationIdPath: t.string({ description: hookPaths.correlationIdPath }),
  keyPath: t.string({ description: hookPaths.keyPath }),
});
const returnsHook = returns('inboundWebhook', inboundWebhookEntity);
const returnsSecret = (t: ObjectFields<{ inboundWebhook: InboundWebhook; secret: string }>) => ({
  ...returnsHook(t),
  secret: t.exposeString('secret', { description: 'What the sender signs with. It is shown once.' }),
});

mutation(
  createInboundWebhook,
  'Opens a URL at which signed requests become events. It needs `events.publish` too.',
  (t) => ({
    name: t.string({ required: true, description: 'Who sends to it.' }),
    eventType: t.string({ required: true, description: eventType }),
    scheme: t.field({ type: SignatureScheme, description: 'STANDARD_WEBHOOKS by default.' }),
    ...secret(t),
    ...paths(t),
  }),
  returnsSecret,
);
mutation(
  updateInboundWebhook,
  'Changes the fields that are given; null removes a path.',
  (t) => ({
    ...which(t),
    enabled: t.boolean({ description: 'Whether it accepts requests.' }),
    eventType: t.string({ description: eventType }),
    ...paths(t),
  }),
  returnsHook,
);
mutation(
  rotateInboundWebhookSecret,
  'Sets a new secret. For a while, the one before is accepted too.',
  (t) => ({
    ...which(t),
    ...secret(t),
    overlap: t.string({ description: 'For how long: 24h by default, 0s for not at all.' }),
  }),
  returnsSecret,
);
mutation(deleteInboundWebhook, 'Closes the URL for good. Its events stay.', which, returnsDeletedId);
