import { sql } from 'drizzle-orm';
import { index, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { decisionFormats, evaluationOrigins, sensitivities } from '../enums.js';
import { belongsTo, caregate, json, record, recordKey } from './columns.js';
import { version } from './versions.js';

export const decisionVersions = caregate.table(
  'decision_versions',
  {
    ...version(),
    description: text(),
    /** Null for a table that was published from its structure. */
    format: text({ enum: decisionFormats }),
    /** A file is kept once, by the first version that it made. The others name that one. */
    source: text(),
    sourceHolderId: uuid(),
    /** As written, and as parsed. */
    model: json<unknown>().notNull(),
    program: json<unknown>().notNull(),
    /** Of the model. */
    digest: text().notNull(),
    requires: json<string[]>().notNull(),
    factNames: json<string[]>().notNull(),
    publisherId: uuid().notNull(),
  },
  (table) => [recordKey(table), unique('decision_versions_version').on(table.organizationId, table.key, table.version)],
);

export const decisionEvaluations = caregate.table(
  'decision_evaluations',
  {
    ...record(),
    decisionId: uuid().notNull(),
    key: text().notNull(),
    version: integer().notNull(),
    origin: text({ enum: evaluationOrigins }).notNull(),
    facts: json(),
    matchedRows: json<number[]>().notNull(),
    result: json(),
    /** Its message never holds a fact. */
    error: json<{ code: string; message: string }>(),
    sensitivity: text({ enum: sensitivities }).notNull(),
    patients: json<string[]>().notNull(),
    executionId: uuid(),
    stepRunId: uuid(),
    eventId: uuid(),
  },
  (table) => [
    recordKey(table),
    index('decision_evaluations_key').on(table.organizationId, table.key, table.id),
    index('decision_evaluations_execution')
      .on(table.organizationId, table.executionId, table.id)
      .where(sql`execution_id is not null`),
    index('decision_evaluations_event')
      .on(table.organizationId, table.eventId, table.id)
      .where(sql`event_id is not null`),
    belongsTo('decision_evaluations_decision_fk', table, table.decisionId, decisionVersions),
  ],
);
