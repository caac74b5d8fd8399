import { sql } from 'drizzle-orm';
import { bigint, index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { sensitivities, slaClockStatuses } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { version } from './versions.js';

const document = () => ({ ...version(), source: text().notNull(), definition: json<unknown>().notNull() });

export const calendars = caregate.table('calendars', document(), (table) => [
  recordKey(table),
  unique('calendars_version').on(table.organizationId, table.key, table.version),
]);

export const slas = caregate.table('slas', document(), (table) => [
  recordKey(table),
  unique('slas_version').on(table.organizationId, table.key, table.version),
]);

/** Only a tenant's turn writes these, which is what keeps an SLA to one open clock for each key. */
export const slaClocks = caregate.table(
  'sla_clocks',
  {
    ...record(),
    /** Its terms. With no calendar, the built-in one. */
    slaId: uuid().notNull(),
    calendarId: uuid(),
    timeZone: text().notNull(),
    slaKey: text().notNull(),
    key: text().notNull(),
    status: text({ enum: slaClockStatuses }).notNull(),
    startedAt: time().notNull(),
    dueAt: time().notNull(),
    /** These three are in the time that the clock counts. */
    allowedMs: bigint({ mode: 'number' }).notNull(),
    pausedMs: bigint({ mode: 'number' }).notNull(),
    elapsedMs: bigint({ mode: 'number' }),
    /** When it last started, paused, resumed or ended. Nothing can move it at an earlier time. */
    movedAt: time().notNull(),
    warned: json<string[]>().notNull(),
    breachedAt: time(),
    escalationLevel: integer().notNull(),
    closedAt: time(),
    /** The time of its timer. Any other that fires is stale. */
    checkAt: time(),
    eventId: uuid(),
    executionId: uuid(),
    taskId: uuid(),
    siteId: uuid(),
    correlationId: text().notNull(),
    /** The causation depth of what started it. */
    depth: integer().notNull(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    patients: json<string[]>().notNull(),
  },
  (table) => [
    recordKey(table),
    index('sla_clocks_key').on(table.organizationId, table.key, table.id),
    index('sla_clocks_sla').on(table.organizationId, table.slaKey, table.id),
    index('sla_clocks_status').on(table.organizationId, table.status, table.id),
    index('sla_clocks_started').on(table.organizationId, table.startedAt),
    index('sla_clocks_terms')
      .on(table.organizationId, table.slaId)
      .where(sql`closed_at is null`),
    index('sla_clocks_calendar')
      .on(table.organizationId, table.calendarId)
      .where(sql`closed_at is null`),
    index('sla_clocks_execution')
      .on(table.organizationId, table.executionId)
      .where(sql`execution_id is not null`),
    index('sla_clocks_task')
      .on(table.organizationId, table.taskId)
      .where(sql`task_id is not null`),
    belongsTo('sla_clocks_sla_fk', table, table.slaId, slas),
    belongsTo('sla_clocks_calendar_fk', table, table.calendarId, calendars),
  ],
);
