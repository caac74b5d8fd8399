import type { StepStatus } from '../../db/enums.js';
import type { Json } from '../../lib/json.js';
import { createBudget, type Spend, WORK_PER_CONDITION } from '../conditions/budget.js';
import { mergeExposures } from '../exposure.js';
import { emptyList } from '../pages.js';
import type { Checkpoint, Command, Failure } from '../protocol.js';
import type { Frame, Result, Stashed, Thread } from '../state.js';
import type { Done, Run, Step } from '../steps/step-type.js';
import { type Ledger, UNITS_PER_TURN } from './ledger.js';
import { factsAt, merge, ownScope, type Place, placeInside, scopesOf, threadsDownTo } from './place.js';
import { familyOf, idempotencyKeyAt, tallyAt } from './repeats.js';

export type AdvanceThread = (ledger: Ledger, place: Place, steps: readonly Step[]) => Done | undefined;

export const resultOf = (output: Stashed<Json>, error?: Failure | null): Result =>
  error ? { status: 'FAILED', output, error } : { status: 'COMPLETED', output };

/** A step that is open, with its place: what its type sees as `Run`, and the interpreter's records of it. */
export class ActiveStep implements Run {
  constructor(
    readonly ledger: Ledger,
    readonly place: Place,
    readonly step: Step,
    readonly frame: Frame,
    private readonly advanceThread: AdvanceThread,
  ) {}

  get id() {
    return this.frame.runId;
  }
  get path() {
    return this.place.prefix + this.step.id;
  }
  get idempotencyKey() {
    return idempotencyKeyAt(this.ledger, this.place, this.path);
  }
  get earlier() {
    const mayRepeat = this.attempt > 1 || tallyAt(this.ledger, this.place) !== undefined;
    return mayRepeat ? { executionIds: familyOf(this.ledger), path: this.path } : undefined;
  }
  get attempt() {
    return this.frame.attempt;
  }
  get now() {
    return this.ledger.turn.now;
  }
  get promptedAt() {
    return this.ledger.horizon;
  }
  get calendar() {
    return this.ledger.calendar;
  }
  get facts() {
    return factsAt(this.ledger, this.place);
  }
  get world() {
    return this.ledger.turn.world;
  }
  get pages() {
    return this.ledger.pages;
  }
  get exposure() {
    const inherited = this.ledger.commands.flatMap((command) => (command.type === 'inherit' ? command.exposure : []));
    return mergeExposures(...[this.world.exposure ?? [], inherited].flat());
  }
  get compensating() {
    return this.place.compensating;
  }
  get reply() {
    return this.ledger.delivery?.runId === this.id ? this.ledger.delivery.reply : undefined;
  }
  get consumed(): Run['consumed'] {
    return {
      has: (eventId) => threadsDownTo(this.place).some(({ consumed }) => consumed?.includes(eventId)),
      add: (eventId) => void (this.place.thread.consumed ??= []).push(eventId),
    };
  }

  newId(): string {
    return this.ledger.turn.newId();
  }

  reached(time: number): boolean {
    return this.ledger.reached(time);
  }

  spend(units: number): void {
    this.ledger.fuel -= units;
  }

  budget(): Spend {
    return createBudget((work) => this.spend((work * UNITS_PER_TURN) / WORK_PER_CONDITION));
  }

  recordInput(input: Json): void {
    this.ledger.weigh(input);
    this.checkpoint().input = input;
  }

  preview(output: Json): void {
    this.setResult({ status: 'COMPLETED', output: this.pages.stash(output) });
  }

  issue(command: Command): void {
    this.ledger.commands.push(command);
  }

  advance(name: string, steps: readonly Step[], round?: () => { index: number; item?: Json }): Done | undefined {
    const threads = (this.frame.threads ??= {});
    let thread = threads[name];
    if (!thread) {
      const { index, item } = round?.() ?? {};
      const scope = round && { results: {}, index, item: item === undefined ? undefined : this.pages.stash(item) };
      thread = threads[name] = { scope };
    }
    return this.advanceThread(this.ledger, placeInside(this.place, this.frame, name, thread), steps);
  }

  release(name: string, { keep }: { keep: boolean }): void {
    const thread = this.frame.threads?.[name];
    delete this.frame.threads?.[name];
    if (!keep || !thread) return;
    const scope = ownScope(this.place);
    scope.results = { ...scope.results, ...thread.scope?.results };
    this.takeConsumed(thread);
  }

  /** The places of the blocks that it has entered. */
  innerPlaces(): Place[] {
    return Object.entries(this.frame.threads ?? {}).map(([name, thread]) =>
      placeInside(this.place, this.frame, name, thread),
    );
  }

  checkpoint({ isNew = false } = {}): Checkpoint {
    const { ledger, place, step, frame } = this;
    let checkpoint = ledger.checkpoints.get(frame.runId);
    if (checkpoint) return checkpoint;
    checkpoint = {
      runId: frame.runId,
      parentId: place.parentId,
      stepId: step.id,
      stepType: step.type,
      path: this.path,
      attempt: frame.attempt,
      compensation: place.compensating,
      isNew,
      status: 'WAITING',
      input: null,
      output: null,
      error: null,
      startedAt: frame.startedAt,
      finishedAt: null,
      computeMs: 0,
    };
    if (isNew) ledger.startTiming(frame.runId);
    ledger.checkpoints.set(frame.runId, checkpoint);
    return checkpoint;
  }

  endRun(status: StepStatus, output: Json = null, error: Failure | null = null): void {
    const checkpoint = this.checkpoint();
    Object.assign(checkpoint, { status, output, error, finishedAt: this.frame.failedAt ?? this.now });
    checkpoint.computeMs += this.ledger.stopTiming(this.id);
  }

  setResult(result: Result, stepId = this.step.id): void {
    const scope = ownScope(this.place);
    scope.results = { ...scope.results, [stepId]: result };
  }

  /** Lets the thread move on from this step. With `error`, the step failed and `onError` has dealt with it. */
  pass(output: Json, error: Failure | null = null): Stashed<Json> {
    const stashed = this.pages.stash(output, this.ledger.weigh(output));
    this.setResult(resultOf(stashed, error));
    const undo = this.ledger.state.ending?.current?.undo;
    if (undo) this.pages.push((undo.passed ??= emptyList()), { path: this.path, output, error });
    for (const thread of Object.values(this.frame.threads ?? {})) this.takeConsumed(thread);
    delete this.place.thread.frame;
    return stashed;
  }

  complete(output: Json): Stashed<Json> {
    this.endRun('COMPLETED', output);
    const stashed = this.pass(output);
    const { ledger, place, step } = this;
    if (step.compensate) {
      const own = { results: { [step.id]: resultOf(stashed) } };
      const scope = merge([...scopesOf(place).slice(1), own]);
      ledger.pages.push(ledger.state.undo, { stepId: step.id, runId: this.id, path: this.path, scope });
    }
    return stashed;
  }

  private takeConsumed({ consumed }: Thread): void {
    if (consumed) (this.place.thread.consumed ??= []).push(...consumed);
  }
}
