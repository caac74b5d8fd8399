import { sql } from 'drizzle-orm';
import { boolean, index, text, uuid } from 'drizzle-orm/pg-core';

import { type References, sensitivities, taskIntents, taskPriorities, taskStatuses } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { deadline } from './deadlines.js';
import { executions } from './executions.js';
import { principals } from './identity.js';
import { sites } from './organizations.js';

export const tasks = caregate.table(
  'tasks',
  {
    ...record(),
    title: text().notNull(),
    description: text(),
    status: text({ enum: taskStatuses }).notNull(),
    statusReason: text(),
    priority: text({ enum: taskPriorities }).notNull(),
    intent: text({ enum: taskIntents }).notNull(),
    assignRole: text(),
    assigneeId: uuid(),
    ...deadline(),
    patient: text(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    siteId: uuid(),
    references: json<References>(),
    executionId: uuid(),
    stepRunId: uuid(),
    /** Whether the step run waits for this task to end. */
    awaited: boolean().notNull(),
    /** Whether it stays open when its execution fails or is cancelled. */
    detached: boolean().notNull(),
    form: json(),
    output: json(),
    closedAt: time(),
    closedById: uuid(),
  },
  (table) => [
    recordKey(table),
    index('tasks_status').on(table.organizationId, table.status, table.id),
    index('tasks_execution').on(table.organizationId, table.executionId),
    index('tasks_patient')
      .on(table.organizationId, table.patient, table.id)
      .where(sql`patient is not null`),
    index('tasks_assignee')
      .on(table.organizationId, table.assigneeId, table.id)
      .where(sql`assignee_id is not null`),
    belongsTo('tasks_execution_fk', table, table.executionId, executions),
    belongsTo('tasks_assignee_fk', table, table.assigneeId, principals),
    belongsTo('tasks_site_fk', table, table.siteId, sites),
  ],
);
