import type { ExecutionStatus, StepStatus } from '../db/enums.js';
import type { Json } from '../lib/json.js';
import type { Definition } from './definition/schema.js';
import { walkSteps } from './definition/walk.js';
import { addDuration } from './durations.js';
import type { Facts } from './facts.js';
import type { Checkpoint, Command, Failure, Signal, World } from './protocol.js';
import type { Frame, State, Thread } from './state.js';
import { stepTypeOf } from './steps/index.js';
import { type Run, type Step, StepError } from './steps/step-type.js';

export interface Turn {
  now: number;
  /** Oldest first. */
  signals: readonly Signal[];
  facts: Pick<Facts, 'event' | 'input'>;
  world: World;
  newId(): string;
}

export interface Progress {
  state: State;
  status: ExecutionStatus;
  output: Json;
  error: Failure | null;
  /** When the execution needs another turn even if no signal comes. */
  wakeAt: number | null;
  checkpoints: Checkpoint[];
  commands: Command[];
}

class Failed extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** Takes an execution as far as it can go. `previous` is null on the first turn, and is never changed. */
export function advance(definition: Definition, previous: State | null, turn: Turn): Progress {
  const state: State = previous ? structuredClone(previous) : { format: 1, root: {}, results: {} };
  if (!previous && definition.timeout !== 'none') state.deadline = addDuration(turn.now, definition.timeout);
  const checkpoints = new Map<string, Checkpoint>();
  const commands: Command[] = [];
  let signal: Signal | undefined;

  function checkpoint(frame: Frame, step: Step, isNew = false): Checkpoint {
    const { runId, stepId, startedAt } = frame;
    const blank = { input: null, output: null, error: null, finishedAt: null };
    const entry = checkpoints.get(runId) ?? {
      runId,
      stepId,
      stepType: step.type,
      isNew,
      status: 'WAITING',
      startedAt,
      ...blank,
    };
    checkpoints.set(runId, entry);
    return entry;
  }

  function close(thread: Thread, frame: Frame, step: Step, status: StepStatus, end: Partial<Checkpoint> = {}) {
    Object.assign(checkpoint(frame, step), { status, finishedAt: turn.now }, end);
    delete thread.frame;
  }

  function runOf(frame: Frame, step: Step): Run {
    return {
      id: frame.runId,
      now: turn.now,
      facts: { ...turn.facts, steps: state.results },
      world: turn.world,
      reply: signal?.runId === frame.runId ? signal.reply : undefined,
      newId: () => turn.newId(),
      recordInput: (input) => void (checkpoint(frame, step).input = input),
      issue: (command) => void commands.push(command),
      advance: (name, steps) => advanceThread(((frame.threads ??= {})[name] ??= {}), steps),
    };
  }

  function advanceThread(thread: Thread, steps: readonly Step[]): boolean {
    for (const step of steps.slice(steps.findIndex(({ id }) => id === thread.last) + 1)) {
      const isNew = !thread.frame;
      const frame = (thread.frame ??= { runId: turn.newId(), stepId: step.id, startedAt: turn.now });
      const type = stepTypeOf(step);
      const run = runOf(frame, step);
      try {
        if (isNew) checkpoint(frame, step, true);
        const started = isNew ? type.start(step, run) : { memory: frame.memory };
        if ('memory' in started) frame.memory = started.memory;
        const outcome = 'memory' in started ? type.resume?.(step, started.memory, run) : started;
        if (!outcome?.done) return false;
        close(thread, frame, step, 'COMPLETED', { output: outcome.output });
        state.results[step.id] = { output: outcome.output };
        thread.last = step.id;
      } catch (error) {
        if (!(error instanceof StepError || error instanceof Failed)) throw error;
        const failure =
          error instanceof Failed ? error.failure : { code: error.code, message: error.message, stepId: step.id };
        close(thread, frame, step, 'FAILED', { error: failure });
        throw new Failed(failure);
      }
    }
    return true;
  }

  function abandon(thread: Thread): void {
    const { frame } = thread;
    const step = [...walkSteps(definition.steps)].find((found) => found.step.id === frame?.stepId)?.step;
    if (!frame || !step) return;
    Object.values(frame.threads ?? {}).forEach(abandon);
    stepTypeOf(step).abandon?.(frame.memory, runOf(frame, step));
    close(thread, frame, step, 'CANCELLED');
  }

  function progress(status: ExecutionStatus, rest: Partial<Progress> = {}): Progress {
    return {
      state,
      status,
      output: null,
      error: null,
      wakeAt: null,
      checkpoints: [...checkpoints.values()],
      commands,
      ...rest,
    };
  }

  try {
    for (signal of [...turn.signals, undefined]) {
      // A signal is judged by when it happened, so an answer given in time counts however late the turn comes.
      if (state.deadline !== undefined && (signal?.at ?? turn.now) >= state.deadline && previous) {
        abandon(state.root);
        const message = `The execution passed its timeout of ${definition.timeout}.`;
        return progress('TIMED_OUT', { error: { code: 'timed_out', message } });
      }
      if (advanceThread(state.root, definition.steps)) {
        return progress('COMPLETED', { output: state.results[state.root.last ?? '']?.output ?? null });
      }
    }
  } catch (error) {
    if (!(error instanceof Failed)) throw error;
    return progress('FAILED', { error: error.failure });
  }
  return progress('WAITING', { wakeAt: state.deadline ?? null });
}
