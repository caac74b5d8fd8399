import type { ExecutionStatus } from '../../db/enums.js';
import type { Json } from '../../lib/json.js';
import type { Definition } from '../definition/schema.js';
import { emptyList } from '../pages.js';
import type { Checkpoint, Command, Failure, Signal } from '../protocol.js';
import type { State, Undo } from '../state.js';
import { StepError, Stop } from '../steps/step-type.js';
import { render } from '../templates.js';
import { advanceCompensation, beginEnding, outcomeOf, reopen } from './compensation.js';
import { calendarOfTurn, Ledger, type Turn } from './ledger.js';
import { factsAt, rootPlace } from './place.js';
import { takeTally, wholeHistory } from './repeats.js';
import { replayOf, standingRuns } from './replay.js';
import { advanceThread, cutShort, Failed, failureOf } from './threads.js';

export type { Turn } from './ledger.js';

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

/**
 * Takes an execution as far as it can go in one turn. `previous` is null on the first, and is never changed.
 *
 * Signals and timers are taken in the order in which they happened, with one pass over the open steps for each. So
 * the outcome of a race does not depend on how late the turn comes.
 */
export function advance(definition: Definition, previous: State | null, turn: Turn): Progress {
  const state = previous ? structuredClone(previous) : initialState(definition, turn);
  if (state.deadline !== undefined) state.deadline += turn.pausedMs ?? 0;
  const ledger = new Ledger(definition, state, turn);
  const course = new Course(ledger);

  // Nothing new may start once a cancellation is known, but what has been answered must still be recorded.
  const { fuel } = ledger;
  const cancel = turn.signals.find((signal) => signal.type === 'cancel');
  for (const signal of turn.signals) course.prepare(signal);
  if (cancel && !state.ending) ledger.fuel = 0;
  if (cancel) course.expectCancellation(cancel.error);
  ledger.undelivered.sort((a, b) => a.at - b.at);

  for (let reply = ledger.undelivered[0]; reply; reply = ledger.undelivered[0]) {
    const at = Math.min(reply.at, turn.now);
    course.runTimers(at - 1);
    if (ledger.undelivered[0] === reply) course.pass(at, ledger.undelivered.shift());
  }
  const horizon = Math.min(turn.now, turn.backlog?.since ?? Infinity);
  if (cancel) {
    ledger.fuel = fuel;
    course.cancel(cancel.error, horizon);
  }
  course.runTimers(horizon);
  course.pass(horizon);
  if (ledger.cutShort) course.pass(horizon);
  return course.progress();
}

function initialState(definition: Definition, turn: Turn): State {
  const { timeout } = definition;
  const deadline = timeout === 'none' ? undefined : calendarOfTurn(definition, turn).add(turn.now, timeout);
  return { format: 1, root: { scope: { results: {} } }, deadline, stepCount: 0, undo: emptyList() };
}

/** The execution as a whole: going forward, undoing, or over. */
class Course {
  private completion?: { output: Json };
  private cancelling = false;
  private readonly state: State;

  constructor(private readonly ledger: Ledger) {
    this.state = ledger.state;
  }

  private get over(): boolean {
    return this.completion !== undefined || this.state.ending?.over === true;
  }

  prepare(signal: Signal): void {
    const { ledger, state } = this;
    if (signal.type === 'retry' && state.ending?.over) reopen(ledger, state.ending);
    if (signal.type === 'rerun') {
      const standing = standingRuns(ledger.turn.world.history(signal.executionId), signal.stepId);
      state.replay = { ...replayOf(standing, ledger.pages), borrowed: true };
    }
    if (signal.type === 'takeOver') {
      state.predecessors = signal.predecessors;
      state.replay = { ...replayOf(standingRuns(wholeHistory(ledger)), ledger.pages), borrowed: true };
      state.tally = takeTally(ledger);
      ledger.commands.push({ type: 'inherit', exposure: signal.exposure });
    }
  }

  /**
   * From here on it cannot complete, as a parent that has given up on it would never undo it. A cancellation does not
   * interrupt undoing, but does call off a retry that was to follow it.
   */
  expectCancellation(error: Failure): void {
    this.cancelling = true;
    const { ending } = this.state;
    if (ending?.restart && !ending.over) Object.assign(ending, { status: 'CANCELLED', error, restart: undefined });
  }

  cancel(error: Failure, horizon: number): void {
    if (this.over) return;
    if (!this.state.ending) beginEnding(this.ledger, 'CANCELLED', error);
    this.pass(horizon);
  }

  runTimers(until: number): void {
    for (let next = this.nextTime(); !this.over && next <= until; next = this.nextTime()) this.pass(next);
  }

  pass(horizon: number, delivery?: Ledger['delivery']): void {
    const { ledger, state } = this;
    if (this.over) return;
    ledger.beginPass(horizon, delivery);
    if (!state.ending) this.goForward();
    if (state.ending) this.goBack();
    state.wakeAt = ledger.wakeAt;
  }

  progress(): Progress {
    const { ledger, state } = this;
    const produced = { state, checkpoints: [...ledger.checkpoints.values()], commands: ledger.commands };
    const idle = { output: null, error: null, wakeAt: null, ...produced };
    if (this.completion) return { status: 'COMPLETED', ...idle, output: this.completion.output };
    if (state.ending?.over) return { ...idle, ...outcomeOf(state.ending) };
    const next = ledger.outOfFuel ? ledger.turn.now : this.nextTime();
    const status = state.ending
      ? 'COMPENSATING'
      : ledger.outOfFuel
        ? 'RUNNING'
        : ledger.retrying
          ? 'RETRY_PENDING'
          : 'WAITING';
    return { status, ...idle, wakeAt: next === Infinity ? null : next };
  }

  private nextTime(): number {
    return Math.min(this.state.wakeAt ?? Infinity, this.state.deadline ?? Infinity);
  }

  private goForward(): void {
    const { ledger, state } = this;
    const { steps, output, timeout } = ledger.definition;
    const root = rootPlace(state.root);
    try {
      const ended = advanceThread(ledger, root, steps);
      if (ended && !this.cancelling) {
        this.completion = output === undefined ? ended : { output: render(output, factsAt(ledger, root)) };
      } else if (state.deadline !== undefined && state.deadline <= ledger.horizon) {
        this.end('TIMED_OUT', { code: 'timed_out', message: `The execution passed its timeout of ${timeout}.` });
      }
    } catch (error) {
      if (error instanceof Failed) return this.end('FAILED', error.failure);
      if (error instanceof StepError) return this.end('FAILED', failureOf(error));
      if (!(error instanceof Stop)) throw error;
      cutShort(ledger, root);
      this.completion = error;
    }
  }

  private end(status: 'FAILED' | 'TIMED_OUT', error: Failure): void {
    beginEnding(this.ledger, status, error);
    // The times that the steps were waiting for no longer matter.
    this.ledger.beginPass(this.ledger.horizon);
  }

  private goBack(): void {
    const { ledger, state } = this;
    const { ending } = state;
    if (!ending || !advanceCompensation(ledger, ending)) return;
    if (!ending.restart || ending.stuckOn) {
      ending.over = true;
    } else if (ledger.commands.some(({ type }) => type === 'markCompensated')) {
      // The history must show what has just been undone, so the steps start again in the next turn.
      ledger.outOfFuel = true;
    } else {
      const replay = replayOf(standingRuns(wholeHistory(ledger)), ledger.pages);
      state.tally = takeTally(ledger);
      Object.assign(state, initialState(ledger.definition, ledger.turn), { replay, ending: undefined });
      this.pass(ledger.turn.now);
    }
  }
}

/** For an execution that was ended from outside. A retry undoes its completed steps, and then takes it up again. */
export function abandonedState(previous: State | null, error: Failure): State {
  const { undo = emptyList<Undo>(), ending, paged, predecessors } = previous ?? {};
  const stuck = {
    earlier: ending?.stuck.earlier,
    tail: [...(ending?.stuck.tail ?? []), ...(ending?.current ? [ending.current.undo] : [])],
  };
  const root = { scope: previous?.root.scope ?? { results: {} } };
  return {
    format: 1,
    root,
    stepCount: 0,
    undo,
    paged,
    predecessors,
    ending: { status: ending?.status ?? 'FAILED', error, stuck, over: true },
  };
}
