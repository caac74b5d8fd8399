import type { ExecutionRunFragment } from '../generated/graphql';
import { flatten, outlineOf, type Step } from '../graph/outline';
import type { StepState, StepStates } from '../graph/states';
import { titleOf } from '../graph/step-kinds';
import type { Execution } from './parts';

export type Run = ExecutionRunFragment;

/** By ID. Empty for a person who may not read workflows. */
export type Steps = ReadonlyMap<string | undefined, Step>;

export const stepsOf = (definition: unknown): Steps =>
  new Map(flatten(outlineOf(definition)).map((step) => [step.id, step]));

export const nameOf = (steps: Steps, id: string, type = '') => titleOf(steps.get(id) ?? { id, type, fields: {} });

export function statesOf({ status: standing, stepSummaries }: Execution): StepStates {
  return new Map(
    stepSummaries.map(({ stepId, status, compensated, ...rest }) => {
      const triesAgain = status === 'FAILED' && !rest.handled && standing === 'RETRY_PENDING';
      return [stepId, { ...rest, status: triesAgain ? 'RETRY_PENDING' : status, undone: compensated }];
    }),
  );
}

export const stateOfRun = ({ status, compensatedAt }: Run): StepState => ({ status, undone: Boolean(compensatedAt) });

/** The step that somebody who opens the page most likely came for. */
export function stepOfInterest({ error, stepSummaries: all }: Execution): string | undefined {
  const open = all.findLast(({ status, handled }) => status === 'WAITING' || (status === 'FAILED' && !handled));
  return error?.stepId ?? (open ?? all.at(-1))?.stepId;
}

/** Such as "Round 4" for each/3/send. Only a loop's and a branch's blocks are numbered. */
export function placeOf(path: string, typeOf: (stepId: string) => string | undefined): string[] {
  const parts = path.split('/');
  return parts.flatMap((part, index) => {
    if (index % 2 === 0 || !/^\d+$/.test(part)) return [];
    const type = typeOf(parts[index - 1] ?? '');
    return `${type === 'parallel' ? 'Branch' : type === 'forEach' ? 'Item' : 'Round'} ${Number(part) + 1}`;
  });
}
