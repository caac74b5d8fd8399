import { and, eq, max, type SQL } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import type { EditLockKind } from '../../db/enums.js';
import { decisionVersions, workflowDrafts, workflowVersions } from '../../db/tables/index.js';
import type { Permission } from '../access/permissions.js';

interface Lockable {
  noun: string;
  read: Permission;
  edit: Permission;
  /** Its current version: 0 if it is only a draft, and undefined if it does not exist. */
  versionOf: (orm: Orm, key: string) => Promise<number | undefined>;
}

async function highest(orm: Orm, table: typeof workflowVersions | typeof decisionVersions, which: SQL | undefined) {
  const [row] = await orm
    .select({ version: max(table.version) })
    .from(table)
    .where(which);
  return row?.version ?? undefined;
}

export const lockables: Record<EditLockKind, Lockable> = {
  WORKFLOW: {
    noun: 'workflow',
    read: 'workflows.read',
    edit: 'workflows.manage',
    versionOf: async (orm, key) =>
      (await highest(orm, workflowVersions, equalsIfGiven(workflowVersions.key, key))) ??
      ((await orm.$count(workflowDrafts, equalsIfGiven(workflowDrafts.key, key))) > 0 ? 0 : undefined),
  },
  DECISION: {
    noun: 'decision',
    read: 'decisions.read',
    edit: 'decisions.manage',
    versionOf: (orm, key) =>
      highest(orm, decisionVersions, and(equalsIfGiven(decisionVersions.key, key), eq(decisionVersions.current, true))),
  },
};
