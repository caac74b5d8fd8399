import { connectionEntity } from '../core/connections/connections.js';
import { deliveriesOfTarget } from '../core/deliveries/deliveries.js';
import { principalEntity } from '../core/identity/principals.js';
import { inboundWebhookEntity, pathOfHook } from '../core/inbound/inbound-webhooks.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { children } from './connections.js';
import { defineNode, link } from './nodes.js';

const CredentialKind = defineEnum<enums.CredentialKind>('CredentialKind', 'How a connection proves who is calling.', {
  NONE: 'It does not.',
  HEADER: 'With a fixed header.',
  BASIC: 'With a user name and password.',
  OAUTH2: 'With a token that it fetches by the client credentials grant.',
});

defineNode(connectionEntity, 'A connection: another system that `http` steps, SMS and push can call.', (t) => ({
  key: t.exposeString('key', { description: 'What workflows name it by.' }),
  description: t.exposeString('description', { nullable: true, description: 'What it is for.' }),
  baseUrl: t.exposeString('baseUrl', { description: 'What every path is put after.' }),
  recipient: link(t, recipientEntity, 'recipientId', 'Who is behind the URL.'),
  purpose: t.exposeString('purpose', { description: 'The key of the purpose that data is sent for.' }),
  credentialKind: t.expose('credentialKind', { type: CredentialKind, description: 'No more of them can be read.' }),
  deliveries: children(t, deliveriesOfTarget, 'id', 'The calls that `http` steps made, newest first.'),
}));

const HeaderInput = builder.inputType('HeaderCredentialsInput', {
  description: 'A header to send with every call.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Such as `Authorization` or `X-API-Key`.' }),
    value: t.string({ required: true, description: 'The whole value, with any `Bearer`.' }),
  }),
});

const BasicInput = builder.inputType('BasicCredentialsInput', {
  description: 'HTTP basic authentication.',
  fields: (t) => ({
    username: t.string({ required: true, description: 'The user name.' }),
    password: t.string({ required: true, description: 'The password.' }),
  }),
});

const OAuth2Input = builder.inputType('OAuth2CredentialsInput', {
  description: "OAuth 2.0's client credentials grant.",
  fields: (t) => ({
    tokenUrl: t.string({ required: true, description: 'Where tokens come from.' }),
    clientId: t.string({ required: true, description: "The client's ID." }),
    clientSecret: t.string({ required: true, description: "The client's secret." }),
    scope: t.string({ description: 'The scopes to ask for, with spaces between.' }),
    inBody: t.boolean({ description: 'Send the ID and secret in the form, and not by basic authentication.' }),
  }),
});

export const CredentialsInput = builder.inputType('CredentialsInput', {
  description: 'Give exactly one. They are stored encrypted, and cannot be read back.',
  fields: (t) => ({
    header: t.field({ type: HeaderInput, description: 'A fixed header.' }),
    basic: t.field({ type: BasicInput, description: 'A user name and password.' }),
    oauth2: t.field({ type: OAuth2Input, description: 'A client that fetches tokens.' }),
  }),
});

export const SignatureScheme = defineEnum<enums.SignatureScheme>('SignatureScheme', 'How a sender signs.', {
  STANDARD_WEBHOOKS: 'With the headers `webhook-id`, `webhook-timestamp` and `webhook-signature`.',
  X_WEBHOOK_SIGNATURE: 'With `X-Webhook-Signature: t=<seconds>,v1=<hex>`.',
});

export const hookPaths = {
  payloadPath: "A JSONPath to the event's payload in the body; by default the whole body.",
  patientPath: "A JSONPath to the patient's ID. A body without it is refused.",
  correlationIdPath: 'A JSONPath to the correlation ID.',
  keyPath: 'A JSONPath to the ID that tells a repeat; by default the `webhook-id` header.',
};

defineNode(inboundWebhookEntity, 'A URL at which signed requests become events.', (t) => ({
  name: t.exposeString('name', { description: 'Who sends to it.' }),
  path: t.string({ description: "Where to post, below the server's address.", resolve: pathOfHook }),
  enabled: t.exposeBoolean('enabled', { description: 'Whether it accepts requests.' }),
  scheme: t.expose('scheme', { type: SignatureScheme, description: 'How requests are signed.' }),
  eventType: t.exposeString('eventType', { description: 'The type of the events that it publishes.' }),
  principal: link(t, principalEntity, 'principalId', 'Their publisher, and its actor in the audit log.'),
  payloadPath: t.exposeString('payloadPath', { nullable: true, description: hookPaths.payloadPath }),
  patientPath: t.exposeString('patientPath', { nullable: true, description: hookPaths.patientPath }),
  correlationIdPath: t.exposeString('correlationIdPath', { nullable: true, description: hookPaths.correlationIdPath }),
  keyPath: t.exposeString('keyPath', { nullable: true, description: hookPaths.keyPath }),
  previousSecretExpiresAt: t.expose('previousSecretExpiresAt', {
    type: 'DateTime',
    nullable: true,
    description: 'Until when the secret from before the last rotation is accepted too.',
  }),
}));
