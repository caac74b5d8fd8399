import type { Block, Step } from './outline';

/** What a run, real or simulated, has made of one step. */
export interface StepState {
  /** One of the API's step statuses, or RETRY_PENDING. */
  status: string;
  attempts?: number;
  /** How many rounds of a loop have come to it. */
  rounds?: number;
  /** It failed, and the workflow went on. */
  handled?: boolean;
  undone?: boolean;
  /** What a condition came to, in any round. An empty branch has no other way to show that it was taken. */
  results?: boolean[];
}

/** By step ID. A step that is missing has not been reached. */
export type StepStates = ReadonlyMap<string, StepState>;

/** Whether the run has gone along a wire. */
export type Taken = (states: StepStates) => boolean;

const stateOf = ({ id }: Step, states: StepStates) => (id === undefined ? undefined : states.get(id));

export const reached =
  (step: Step): Taken =>
  (states) =>
    stateOf(step, states) !== undefined;

export const passed =
  (step: Step): Taken =>
  (states) => {
    const { status, handled = false } = stateOf(step, states) ?? {};
    return status === 'COMPLETED' || status === 'SKIPPED' || handled;
  };

export function entered(owner: Step, { steps: [first], kind, field }: Block): Taken {
  if (first) return reached(first);
  if (owner.type === 'condition' && kind === 'branch')
    return (states) => stateOf(owner, states)?.results?.includes(field === 'then') ?? false;
  return kind === 'side' || kind === 'undo' ? () => false : reached(owner);
}

export function left(owner: Step, block: Block): Taken {
  const last = block.steps.at(-1);
  return last ? passed(last) : entered(owner, block);
}

/** It went straight on, by none of its side blocks. */
export const passedStraight =
  (step: Step): Taken =>
  (states) =>
    passed(step)(states) && !step.blocks.some((block) => block.kind === 'side' && entered(step, block)(states));
