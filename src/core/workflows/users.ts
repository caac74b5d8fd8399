import { executions } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Name } from '../../engine/steps/step-type.js';
import type { Catalog } from '../catalog.js';
import { isUnfinished } from '../executions/executions.js';
import type { Work } from '../work.js';
import { namedIn } from './checks.js';
import { definitionsOf } from './definitions.js';

/** The workflows whose steps name this, in words: current versions, and older ones that executions still run by. */
export async function workflowsNaming(work: Work, { workflows }: Catalog, kind: Name['kind'], key: string) {
  const running = await work.orm
    .selectDistinct({ id: executions.workflowVersionId })
    .from(executions)
    .where(isUnfinished);
  const inUse = await definitionsOf(
    work,
    running.map(({ id }) => id),
  );
  const keysOf = (definitions: Definition[]) =>
    new Set(definitions.filter((each) => namedIn(each, kind).some((name) => name.key === key)).map((each) => each.key));
  const current = keysOf([...workflows.values()].map(({ definition }) => definition));
  return [
    ...[...current].map((each) => `the workflow ${each}`),
    ...[...keysOf([...inUse.values()])].flatMap((each) =>
      current.has(each) ? [] : `unfinished executions of ${each}`,
    ),
  ];
}
