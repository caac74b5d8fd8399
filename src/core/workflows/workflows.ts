import { and, inArray, sql } from 'drizzle-orm';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { workflows, workflowVersions } from '../../db/tables/workflows.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import type { Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Lookup } from '../reader.js';
import type { Work } from '../work.js';

/** In the API, a Workflow is one published version. */
export const workflowEntity = defineEntity({
  name: 'Workflow',
  table: workflowVersions,
  permission: 'workflows.read',
  audited: ['key', 'version', 'name', 'enabled', 'pausedAt', 'failures', 'circuitOpenedAt', 'probeAt', 'cancelled'],
  appendOnly: true,
  accompanies: true,
});

export type WorkflowVersion = RowOf<typeof workflowEntity>;

export type WorkflowFilter = Optional<{ key: string; enabled: boolean }>;

/** The current version of each workflow. */
export const workflowListing: Listing<WorkflowVersion, WorkflowFilter> = {
  entity: workflowEntity,
  where(filter) {
    const chosen = and(equalsIfGiven(workflows.key, filter.key), equalsIfGiven(workflows.enabled, filter.enabled));
    return inArray(
      workflowVersions.id,
      sql`(SELECT ${workflows.currentVersionId} FROM ${workflows} WHERE ${chosen ?? sql`true`})`,
    );
  },
};

export const isVersion = (key: string, version: number | null | undefined) =>
  and(equalsIfGiven(workflowVersions.key, key), equalsIfGiven(workflowVersions.version, version));

export const versionListing: Listing<WorkflowVersion, { key: string; version?: number | null }> = {
  entity: workflowEntity,
  where: ({ key, version }, actor) =>
    version == null ? workflowListing.where?.({ key }, actor) : isVersion(key, version),
};

export const versionsOfKey: Relation<WorkflowVersion> = { entity: workflowEntity, column: workflowVersions.key };

export type WorkflowHead = typeof workflows.$inferSelect;

export const headsByKey: Lookup<WorkflowHead> = async (orm, keys) =>
  new Map((await orm.select().from(workflows).where(isOneOf(workflows.key, keys))).map((head) => [head.key, head]));

export const workflowChannel: Channel<'workflow', WorkflowVersion, object> = {
  topic: 'workflow',
  entity: workflowEntity,
  matches: () => true,
};

export function announceWorkflow(
  work: Work,
  { key, currentVersionId }: Pick<WorkflowHead, 'key' | 'currentVersionId'>,
): void {
  work.announce({ topic: 'workflow', id: currentVersionId, key });
}
