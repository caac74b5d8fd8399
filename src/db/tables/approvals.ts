import { sql } from 'drizzle-orm';
import { index, integer, text, uuid } from 'drizzle-orm/pg-core';

import { approvalModes, approvalStatuses, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';
import { deadline } from './deadlines.js';
import { executions } from './executions.js';
import { principals } from './identity.js';
import { sites } from './organizations.js';

/** A seat is its principal's; with no principal, its role's. `delegatedFromId` is whose it was at first. */
export type Seat = { role: string | null; principalId: string | null; delegatedFromId: string | null };

/** `seat` is an index into the seats. */
export type Decision = { seat: number; principalId: string; approved: boolean; comment: string | null; at: number };

/** Seats and decisions are part of the row, so its lock alone puts answers that race in order. */
export const approvals = caregate.table(
  'approvals',
  {
    ...record(),
    title: text().notNull(),
    description: text(),
    status: text({ enum: approvalStatuses }).notNull(),
    mode: text({ enum: approvalModes }).notNull(),
    quorum: integer().notNull(),
    seats: json<Seat[]>().notNull(),
    decisions: json<Decision[]>().notNull(),
    /** IDs, subjects and e-mail addresses. */
    requesters: json<string[]>().notNull(),
    /** The audiences that escalation has let fill any open seat. */
    deputies: json<string[]>().notNull(),
    /** Derived from the above, for inboxes: the audiences whose turn it is, and the principals left out of them. */
    awaiting: text().array().notNull(),
    excluded: uuid().array().notNull(),
    ...deadline(),
    patient: text(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    siteId: uuid(),
    executionId: uuid().notNull(),
    stepRunId: uuid().notNull(),
    closedAt: time(),
  },
  (table) => [
    recordKey(table),
    index('approvals_status').on(table.organizationId, table.status, table.id),
    index('approvals_execution').on(table.organizationId, table.executionId),
    index('approvals_patient')
      .on(table.organizationId, table.patient, table.id)
      .where(sql`patient is not null`),
    belongsTo('approvals_execution_fk', table, table.executionId, executions),
    belongsTo('approvals_site_fk', table, table.siteId, sites),
  ],
);

export const approvalComments = caregate.table(
  'approval_comments',
  { ...record(), approvalId: uuid().notNull(), authorId: uuid().notNull(), text: text().notNull() },
  (table) => [
    recordKey(table),
    index('approval_comments_approval').on(table.organizationId, table.approvalId, table.id),
    belongsTo('approval_comments_approval_fk', table, table.approvalId, approvals),
    belongsTo('approval_comments_author_fk', table, table.authorId, principals),
  ],
);
