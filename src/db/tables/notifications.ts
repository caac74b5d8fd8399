import { index, primaryKey, text, uuid } from 'drizzle-orm/pg-core';

import { sensitivities } from '../enums.js';
import { belongsTo, caregate, record, recordKey, time } from './columns.js';
import { executions } from './executions.js';
import { principals } from './identity.js';

/** A notification to a role is one row, however many members the role has. */
export const notifications = caregate.table(
  'notifications',
  {
    ...record(),
    /** `role:<key>` or `principal:<id>`; one column, so that one index serves an inbox. */
    audience: text().notNull(),
    title: text().notNull(),
    body: text(),
    executionId: uuid(),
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
