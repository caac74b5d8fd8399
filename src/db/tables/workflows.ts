import { boolean, integer, text, unique, uuid } from 'drizzle-orm/pg-core';

import { belongsTo, caregate, json, record, recordKey, time } from './columns.js';

/** What can change about a workflow. Its versions cannot. */
export const workflows = caregate.table(
  'workflows',
  {
    ...record(),
    key: text().notNull(),
    currentVersionId: uuid().notNull(),
    enabled: boolean().notNull(),
    /** The globs that any of its versions waits for. */
    awaitedEvents: json<string[]>().notNull(),
    pausedAt: time(),
    /** Executions that have failed since one last completed. */
    failures: integer().notNull(),
    circuitOpenedAt: time(),
    /** While the circuit is open, when the next execution may go through. */
    probeAt: time(),
    /** Its cron's next occurrence, and the last one that started an execution. */
    nextRunAt: time(),
    lastRunAt: time(),
  },
  (table) => [
    recordKey(table),
    unique('workflows_key').on(table.organizationId, table.key),
    belongsTo('workflows_version_fk', table, table.currentVersionId, workflowVersions),
  ],
);

export const workflowVersions = caregate.table(
  'workflow_versions',
  {
    ...record(),
    key: text().notNull(),
    version: integer().notNull(),
    name: text().notNull(),
    source: text().notNull(),
    definition: json().notNull(),
    publisherId: uuid().notNull(),
  },
  (table) => [recordKey(table), unique('workflow_versions_version').on(table.organizationId, table.key, table.version)],
);

export const workflowDrafts = caregate.table(
  'workflow_drafts',
  {
    ...record(),
    key: text().notNull(),
    source: text().notNull(),
    revision: integer().notNull(),
    updatedAt: time().notNull(),
  },
  (table) => [recordKey(table), unique('workflow_drafts_key').on(table.organizationId, table.key)],
);
