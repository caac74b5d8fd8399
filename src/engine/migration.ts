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

const idsBefore = ({ step, siblings }: Position) => siblings.slice(0, siblings.indexOf(step)).map(({ id }) => id);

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

  for (const { at = '', frame, output } of top ? threadsIn(top) : []) {
    const [old, next] = [before.get(at), after.get(at)];
    if (!old || output) continue;
    if (!next) obstacles.add(`It is at the step "${at}", which the new version does not have.`);
    else if (!sameJson(old.home, next.home))
      obstacles.add(`It is at the step "${at}", which has moved to another block.`);
    else if (frame && old.step.type !== next.step.type)
      obstacles.add(`It is at the step "${at}", whose type has changed.`);
    else {
      const [passed, behind] = [idsBefore(old), idsBefore(next)];
      const lost = behind.find((id) => !passed.includes(id));
      const again = passed.find((id) => !behind.includes(id) && after.has(id));
      if (lost) obstacles.add(`The step "${lost}" now comes before "${at}", so it would never run.`);
      if (again) obstacles.add(`The step "${again}" has run, and has moved, so it could run again.`);
    }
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
