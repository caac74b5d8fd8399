import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { workflows, workflowVersions } from '../../db/tables/workflows.js';
import { parseDefinition, type ParseResult } from '../../engine/definition/parse.js';
import type { Problem } from '../../engine/definition/problems.js';
import { notFound } from '../../lib/errors.js';
import { sameJson } from '../../lib/json.js';
import { type Act, defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { expectedVersion, guardEdit } from '../edit-locks/guard.js';
import type { ChangeKind } from '../events/event-types.js';
import { lockTurn } from '../executions/duty.js';
import { reviewLines } from '../executions/lines.js';
import { line } from '../input.js';
import { normalise, problemsError } from '../versioned/sources.js';
import { namedIn, review } from './checks.js';
import { definitionOf, storable } from './definitions.js';
import { reschedule, scheduleOf } from './schedules.js';
import { announceWorkflow, isVersion, workflowEntity, type WorkflowHead, type WorkflowVersion } from './workflows.js';

export interface Published {
  workflow: WorkflowVersion;
  change: ChangeKind;
  warnings: Problem[];
}

export async function findHead(act: Act, key: string): Promise<WorkflowHead | undefined> {
  return (await act.orm.select().from(workflows).where(equalsIfGiven(workflows.key, key)))[0];
}

export async function headOf(act: Act, key: string): Promise<WorkflowHead> {
  const head = await findHead(act, key);
  if (!head) throw notFound('The workflow');
  return head;
}

/** Changes what can change about a workflow, and gives its current version. */
export async function changeHead(
  act: Act,
  head: WorkflowHead,
  changes: Partial<WorkflowHead>,
): Promise<{ workflow: WorkflowVersion }> {
  if (Object.keys(changes).length > 0) act.update(workflows, { ...changes, id: head.id });
  act.record(workflowEntity, head.currentVersionId, head, changes);
  announceWorkflow(act, head);
  return { workflow: await act.find(workflowEntity, head.currentVersionId) };
}

export interface Parsed {
  source: string;
  result: ParseResult;
}

/** A large source takes seconds, so call this from an action's `prepare`. */
export const parse = (source: string): Parsed => ({ source, result: parseDefinition(source) });

/** Makes the source the workflow's next version, unless it is the current one. The action must `configure`. */
export async function publish(act: Act, given: Parsed, expected?: number | null): Promise<Published> {
  const catalog = await catalogOf(act);
  const { definition, problems, warnings } = review(catalog, given.source, given.result);
  if (!definition) throw problemsError(problems, 'workflow');
  const { key } = definition;
  const source = normalise(given.source);
  lockTurn(act);
  const head = await findHead(act, key);
  const current = head && (await act.find(workflowEntity, head.currentVersionId));
  if (current?.source === source) return { workflow: current, change: 'UNCHANGED', warnings };
  await guardEdit(act, { kind: 'WORKFLOW', key }, expected);

  const workflow = act.create(workflowEntity, {
    key,
    version: (current?.version ?? 0) + 1,
    name: definition.name ?? key,
    source,
    definition: storable(definition),
    publisherId: act.caller.principalId,
  });
  const awaited = namedIn(definition, 'awaitedEvent').map((name) => name.key);
  const latest = {
    currentVersionId: workflow.id,
    awaitedEvents: [...new Set([...(head?.awaitedEvents ?? []), ...awaited])],
  };
  if (current && !sameJson(definitionOf(current).flow, definition.flow)) reviewLines(act, key, definition.flow);
  const next = { ...(head ?? { ...act.newRecord(), key, enabled: true, failures: 0 }), ...latest };
  if (head) act.update(workflows, { id: head.id, ...latest });
  else act.insert(workflows, next);
  const before = scheduleOf(catalog.workflows.get(key), catalog.timeZone);
  reschedule(act, next, before, scheduleOf({ enabled: next.enabled, definition }, catalog.timeZone));
  announceWorkflow(act, next);
  return { workflow, change: head ? 'UPDATED' : 'CREATED', warnings };
}

export const publishWorkflow = defineAction({
  name: 'publishWorkflow',
  permission: 'workflows.manage',
  input: z.object({ source: z.string(), expectedVersion }),
  configures: true,
  prepare: ({ source }) => parse(source),
  run: (act, input, parsed) => publish(act, parsed, input.expectedVersion),
});

export const rollBackWorkflow = defineAction({
  name: 'rollBackWorkflow',
  permission: 'workflows.manage',
  input: z.object({ key: line(), version: z.int(), expectedVersion }),
  configures: true,
  async prepare({ key, version }, reader) {
    const [earlier] = await reader.select().from(workflowVersions).where(isVersion(key, version));
    if (!earlier) throw notFound('The workflow');
    return parse(earlier.source);
  },
  run: (act, input, parsed) => publish(act, parsed, input.expectedVersion),
});

const switchWorkflow = (name: string, enabled: boolean) =>
  defineAction({
    name,
    permission: 'workflows.manage',
    input: z.object({ key: line() }),
    configures: true,
    async run(act, { key }) {
      lockTurn(act);
      const [head, { workflows: live, timeZone }] = await Promise.all([headOf(act, key), catalogOf(act)]);
      const before = live.get(key);
      reschedule(act, head, scheduleOf(before, timeZone), scheduleOf(before && { ...before, enabled }, timeZone));
      return changeHead(act, head, { enabled });
    },
  });

export const disableWorkflow = switchWorkflow('disableWorkflow', false);
export const enableWorkflow = switchWorkflow('enableWorkflow', true);
