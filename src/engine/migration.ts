import { sameJson } from '../lib/json.js';
import type { Definition } from './definition/schema.js';
import { blocksOf, findStep, walkSteps } from './definition/walk.js';
import type { Pages } from './pages.js';
import type { State, Thread } from './state.js';
import type { Step } from './steps/step-type.js';

interface Position {
  step: Step;
  /** The step that it is nested in, and in which block. */
  home: (string | number)[];
  siblings: readonly Step[];
}

function positionsOf({ steps }: Definition): Map<string, Position> {
  const blocks = [...walkSteps(steps)].flatMap(({ step }) =>
    blocksOf(step).map((block) => ({ home: [step.id, ...block.path], siblings: block.steps })),
  );
  const all = [{ home: [], siblings: steps }, ...blocks];
  return new Map(all.flatMap((block) => block.siblings.map((step) => [step.id, { step, ...block }])));
}

function* threadsIn(thread: Thread): Iterable<Thread> {
  yield thread;
  for (const inner of Object.values(thread.frame?.threads ?? {})) yield* threadsIn(inner);
}

const stepsBefore = ({ step, siblings }: Position) => siblings.slice(0, siblings.indexOf(step));
const idsWithin = (steps: readonly Step[]) => new Set([...walkSteps(steps)].map(({ step }) => step.id));

/**
 * Why an execution in this state cannot go on under the other version. A state names steps by ID and holds what its
 * open steps need, so where nothing stands in the way it moves as it is.
 */
export function migrationObstacles(
  state: State,
  from: Definition,
  to: Definition,
  pages: Pick<Pages, 'all'>,
): string[] {
  const [before, after] = [positionsOf(from), positionsOf(to)];
  const obstacles = new Set<string>();
  const { ending } = state;
  const top = ending ? ending.current?.thread : state.root;

  /** `passed` are the steps that a thread has left behind, and `behind` those that the new version has there. */
  function compare(passed: readonly Step[], behind: readonly Step[], where: string): void {
    const [passedIds, behindIds] = [idsWithin(passed), idsWithin(behind)];
    const lost = behind.find(({ id }) => !passedIds.has(id));
    const again = [...passedIds].find((id) => !behindIds.has(id) && after.has(id));
    if (lost) obstacles.add(`The step "${lost.id}" ${where}, so it would never run.`);
    if (again) obstacles.add(`It is past the step "${again}", which has moved and so could run again.`);
  }

  for (const { at = '', frame, output } of top ? threadsIn(top) : []) {
    const [old, next] = [before.get(at), after.get(at)];
    if (!old) continue;
    if (output) {
      const successor = [...after.values()].find(({ home }) => sameJson(home, old.home));
      compare(old.siblings, successor?.siblings ?? [], 'is now in a branch that has ended');
    } else if (!next) obstacles.add(`It is at the step "${at}", which the new version does not have.`);
    else if (!sameJson(old.home, next.home))
      obstacles.add(`It is at the step "${at}", which has moved to another block.`);
    else if (frame && old.step.type !== next.step.type)
      obstacles.add(`It is at the step "${at}", whose type has changed.`);
    else compare(stepsBefore(old), stepsBefore(next), `now comes before "${at}"`);
  }

  const undos = [
    ...pages.all(state.undo),
    ...(ending ? pages.all(ending.stuck) : []),
    ...(ending?.current ? [ending.current.undo] : []),
  ];
  for (const { stepId } of undos) {
    if (!findStep(to.steps, stepId)?.compensate)
      obstacles.add(`The step "${stepId}" has run, and the new version could not undo it.`);
  }
  return [...obstacles];
}
