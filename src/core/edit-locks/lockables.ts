import { max } from 'drizzle-orm';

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

async function latest(orm: Orm, table: typeof workflowVersions | typeof decisionVersions, key: string) {
  const [row] = await orm
    .select({ version: max(table.version) })
    .from(table)
    .where(equalsIfGiven(table.key, key));
  return row?.version ?? undefined;
}

export const lockables: Record<EditLockKind, Lockable> = {
  WORKFLOW: {
    noun: 'workflow',
    read: 'workflows.read',
    edit: 'workflows.manage',
    versionOf: async (orm, key) =>
      (await latest(orm, workflowVersions, key)) ??
      ((await orm.$count(workflowDrafts, equalsIfGiven(workflowDrafts.key, key))) > 0 ? 0 : undefined),
  },
  DECISION: {
    noun: 'decision',
    read: 'decisions.read',
    edit: 'decisions.manage',
    versionOf: (orm, key) => latest(orm, decisionVersions, key),
  },
};
