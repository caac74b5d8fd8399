import { text, uuid } from 'drizzle-orm/pg-core';

import type { JsonObject } from '../../lib/json.js';
import { webhookStatuses } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { recipients } from './organizations.js';

export const webhooks = caregate.table(
  'webhooks',
  {
    ...record(),
    url: text().notNull(),
    description: text(),
    status: text({ enum: webhookStatuses }).notNull(),
    recipientId: uuid().notNull(),
    purpose: text().notNull(),
    events: json<string[]>().notNull(),
    condition: json<JsonObject>(),
    /** Null for all that may be disclosed. */
    fields: json<string[]>(),
    retryDelays: json<string[]>().notNull(),
    sealedSecret: text().notNull(),
    /** After a rotation, the secret that signs as well until `previousSecretExpiresAt`. */
    sealedPreviousSecret: text(),
    previousSecretExpiresAt: time(),
  },
  (table) => [recordKey(table), belongsTo('webhooks_recipient_fk', table, table.recipientId, recipients)],
);
