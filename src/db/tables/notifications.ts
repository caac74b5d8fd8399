import { index, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core';

import { type ExternalChannel, externalChannels, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { connections } from './connections.js';
import { executions } from './executions.js';
import { principals } from './identity.js';
import { recipients } from './organizations.js';
import { patients } from './patients.js';

/** A notification to a role is one row, however many members the role has. */
export const notifications = caregate.table(
  'notifications',
  {
    ...record(),
    /** `role:<key>`, `principal:<id>` or `patient:<id>`; one column, so that one index serves an inbox. */
    audience: text().notNull(),
    title: text().notNull(),
    body: text(),
    executionId: uuid(),
    taskId: uuid(),
    approvalId: uuid(),
    patient: text(),
    sensitivity: text({ enum: sensitivities }).notNull(),
  },
  (table) => [
    recordKey(table),
    index('notifications_audience').on(table.organizationId, table.audience, table.id),
    belongsTo('notifications_execution_fk', table, table.executionId, executions),
  ],
);

export const notificationReads = caregate.table(
  'notification_reads',
  {
    organizationId: uuid().notNull(),
    principalId: uuid().notNull(),
    notificationId: uuid().notNull(),
    readAt: time().notNull(),
  },
  (table) => [
    primaryKey({
      name: 'notification_reads_key',
      columns: [table.organizationId, table.principalId, table.notificationId],
    }),
    belongsTo('notification_reads_principal_fk', table, table.principalId, principals),
    belongsTo('notification_reads_notification_fk', table, table.notificationId, notifications),
  ],
);

/** How the organization sends by one channel, and as whom the gate is to see its carrier. */
export const notificationChannels = caregate.table(
  'notification_channels',
  {
    ...record(),
    channel: text({ enum: externalChannels }).notNull(),
    recipientId: uuid().notNull(),
    purpose: text().notNull(),
    /** Null for e-mail. */
    connectionId: uuid(),
    path: text(),
  },
  (table) => [
    recordKey(table),
    unique('notification_channels_channel').on(table.organizationId, table.channel),
    belongsTo('notification_channels_recipient_fk', table, table.recipientId, recipients),
    belongsTo('notification_channels_connection_fk', table, table.connectionId, connections),
  ],
);

/** Each row is one member's or one patient's. */
export const notificationPreferences = caregate.table(
  'notification_preferences',
  {
    ...record(),
    principalId: uuid(),
    patientId: uuid(),
    channels: json<ExternalChannel[]>().notNull(),
    /** By channel, as JSON. */
    sealedAddresses: text().notNull(),
  },
  (table) => [
    recordKey(table),
    unique('notification_preferences_principal').on(table.organizationId, table.principalId),
    unique('notification_preferences_patient').on(table.organizationId, table.patientId),
    belongsTo('notification_preferences_principal_fk', table, table.principalId, principals),
    belongsTo('notification_preferences_patient_fk', table, table.patientId, patients),
  ],
);
