import { boolean, text, unique, uuid } from 'drizzle-orm/pg-core';

import { credentialKinds, signatureSchemes } from '../enums.js';
import { belongsTo, caregate, record, recordKey, time } from './columns.js';
import { principals } from './identity.js';
import { recipients } from './organizations.js';

export const connections = caregate.table(
  'connections',
  {
    ...record(),
    key: text().notNull(),
    description: text(),
    /** With no query, and no slash at its end. */
    baseUrl: text().notNull(),
    recipientId: uuid().notNull(),
    purpose: text().notNull(),
    credentialKind: text({ enum: credentialKinds }).notNull(),
    /** As JSON. */
    sealedCredentials: text(),
  },
  (table) => [
    recordKey(table),
    unique('connections_key').on(table.organizationId, table.key),
    belongsTo('connections_recipient_fk', table, table.recipientId, recipients),
  ],
);

export const inboundWebhooks = caregate.table(
  'inbound_webhooks',
  {
    ...record(),
    name: text().notNull(),
    enabled: boolean().notNull(),
    /** The publisher of its events. */
    principalId: uuid().notNull(),
    scheme: text({ enum: signatureSchemes }).notNull(),
    eventType: text().notNull(),
    payloadPath: text(),
    patientPath: text(),
    correlationIdPath: text(),
    keyPath: text(),
    sealedSecret: text().notNull(),
    /** After a rotation, the secret that is accepted as well until `previousSecretExpiresAt`. */
    sealedPreviousSecret: text(),
    previousSecretExpiresAt: time(),
  },
  (table) => [recordKey(table), belongsTo('inbound_webhooks_principal_fk', table, table.principalId, principals)],
);
