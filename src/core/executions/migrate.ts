import { and, eq, ne } from 'drizzle-orm';
import { z } from 'zod';

import { isOneOf } from '../../db/conditions.js';
import { executions } from '../../db/tables/executions.js';
import type { Definition } from '../../engine/definition/schema.js';
import { migrationObstacles } from '../../engine/migration.js';
import { Pages } from '../../engine/pages.js';
import { byId, required } from '../../lib/collections.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { takePage } from '../bulk-pages.js';
import type { SystemWork } from '../catalog.js';
import { cursorText, line, overLimit, recordId } from '../input.js';
import type { Work } from '../work.js';
import { definitionOf, definitionsOf } from '../workflows/definitions.js';
import { headOf } from '../workflows/publish.js';
import { isVersion, workflowEntity } from '../workflows/workflows.js';
import { announceExecution, executionEntity, type ExecutionRow, stateOf, unfinishedOf } from './executions.js';
import { operation } from './operation.js';
import { loadingOnDemand, loadPage, onDemand } from './world.js';

function obstaclesFor(work: Work, execution: ExecutionRow, from: Definition, to: Definition): Promise<string[]> {
  const state = stateOf(execution);
  const pages = new Pages({ load: onDemand((pageId: string) => loadPage(work, pageId)), save: () => '' });
  return loadingOnDemand(() => (state ? migrationObstacles(state, from, to, pages) : []));
}

/** For an execution that is about to be retried. */
export async function moveToCurrent(work: SystemWork, execution: ExecutionRow): Promise<void> {
  const { workflowVersionId: fromId } = execution;
  const from = required((await definitionsOf(work, [fromId])).get(fromId), "an execution's definition");
  const { versionId, definition } = required(
    work.catalog.workflows.get(execution.workflowKey),
    "an execution's workflow",
  );
  const obstacles = await obstaclesFor(work, execution, from, definition);
  if (obstacles.length > 0)
    throw new AppError('conflict', `The execution cannot move to the current version. ${obstacles.join(' ')}`);
  work.update(executions, { id: execution.id, workflowVersionId: versionId });
}

async function assertExecutionsOf({ orm }: Work, key: string, ids: string[]): Promise<void> {
  const rows = await orm
    .select({ id: executions.id })
    .from(executions)
    .where(and(isOneOf(executions.id, ids), eq(executions.workflowKey, key)));
  const known = byId(rows);
  const index = ids.findIndex((id) => !known.has(id.toLowerCase()));
  if (index >= 0) throw invalidInput({ [`executionIds[${index}]`]: 'is not an execution of this workflow' });
}

export interface Migration {
  executionId: string;
  obstacles: string[];
}

export const migrateExecutions = operation(
  'migrateExecutions',
  z.object({
    key: line(),
    toVersion: z.int().nullish(),
    fromVersion: z.int().nullish(),
    executionIds: z
      .array(recordId)
      .refine((ids) => ids.length <= limits.pageSize, overLimit(`must hold at most ${limits.pageSize} IDs`))
      .nullish(),
    dryRun: z.boolean().nullish(),
    after: cursorText.nullish(),
  }),
  async (act, { key, toVersion, fromVersion, executionIds, dryRun, after }) => {
    const head = await headOf(act, key);
    const workflow = await act.find(
      workflowEntity,
      toVersion == null ? head.currentVersionId : isVersion(key, toVersion),
    );
    const source = fromVersion == null ? undefined : await act.find(workflowEntity, isVersion(key, fromVersion));
    if (executionIds) await assertExecutionsOf(act, key, executionIds);
    const chosen = and(
      unfinishedOf(key),
      ne(executions.workflowVersionId, workflow.id),
      source && eq(executions.workflowVersionId, source.id),
      executionIds ? isOneOf(executions.id, executionIds) : undefined,
    );
    const { rows, nextCursor } = await takePage(act.orm, executions, chosen, after);
    const definitions = await definitionsOf(
      act,
      rows.map(({ workflowVersionId }) => workflowVersionId),
    );

    const results: Migration[] = [];
    for (const execution of rows) {
      const from = required(definitions.get(execution.workflowVersionId), "an execution's definition");
      const obstacles = await obstaclesFor(act, execution, from, definitionOf(workflow));
      results.push({ executionId: execution.id, obstacles });
      if (dryRun || obstacles.length > 0) continue;
      // It is woken, as the new version may have a branch to start.
      const wakeAt = execution.heldBy || execution.status === 'QUEUED' ? undefined : act.now;
      announceExecution(act, act.change(executionEntity, execution, { workflowVersionId: workflow.id, wakeAt }));
      act.wake();
    }
    return { workflow, results, nextCursor };
  },
);
