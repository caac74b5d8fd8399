import type { z } from 'zod';

import type { Json } from '../../lib/json.js';
import type { Calendar } from '../calendars/calendar.js';
import type { Spend } from '../conditions/budget.js';
import type { Facts } from '../facts.js';
import type { Path } from '../mistakes.js';
import type { Pages } from '../pages.js';
import type { Command, Exposure, Failure, Reply, World } from '../protocol.js';
import type { RetryPolicy } from '../retry.js';

/** What every step has once its definition is parsed. Its own fields are known to its type alone. */
export type Step = {
  id: string;
  type: string;
  name?: string;
  retry?: RetryPolicy;
  timeout?: string;
  onError?: 'fail' | 'continue' | Step[];
  compensate?: Step[];
};

/** A step's view of one run of itself. Times are milliseconds since the epoch. */
export interface Run {
  readonly id: string;
  /** The same through every kind of retry, until the step has completed or been undone. */
  readonly idempotencyKey: string;
  /** Where its earlier runs are, if it can have had any. */
  readonly earlier: { executionIds: string[]; path: string } | undefined;
  readonly attempt: number;
  readonly now: number;
  /** When the signal or the timer that has led here came. It is before `now` if the turn is late. */
  readonly promptedAt: number;
  /** The workflow's, in the time zone that holds for this execution. */
  readonly calendar: Calendar;
  readonly facts: Facts;
  readonly world: World;
  readonly pages: Pages;
  /** What the execution has seen, in this turn too. */
  readonly exposure: Exposure;
  /** Whether this run is part of undoing another. */
  readonly compensating: boolean;
  /** The answer addressed to this run, on the one `resume` that delivers it. */
  readonly reply: Reply | undefined;
  /** The events that have answered earlier waits on the way to this step. */
  readonly consumed: { has(eventId: string): boolean; add(eventId: string): void };
  newId(): string;
  /** Whether this time has come. If not, the execution wakes for it. Overdue times come one by one, in their order. */
  reached(time: number): boolean;
  /** Counts work that is not a step against the turn's budget. */
  spend(units: number): void;
  /** An allowance for conditions, whose use counts against the turn's budget too. */
  budget(): Spend;
  /** Checkpoints the step's fields as rendered. */
  recordInput(input: Json): void;
  /** Lets the steps nested in this one read its output before it has ended. */
  preview(output: Json): void;
  /** The command commits with this run's checkpoint, or not at all. */
  issue(command: Command): void;
  /**
   * Takes a nested block as far as it can go; gives its last step's output once it has ended. Throws if a step in it
   * fails. With `round`, the block's results are its own, and its steps read `item` and `index` from it.
   */
  advance(name: string, steps: readonly Step[], round?: () => { index: number; item?: Json }): Done | undefined;
  /** Drops an ended round from the state. With `keep`, later steps can read its results. */
  release(name: string, options: { keep: boolean }): void;
}

export type Done = { output: Json };
export const done = (output: Json = null): Done => ({ output });

/** Fails the step. Any other error passes through the engine untouched. */
export class StepError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly transient?: boolean,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }

  static from({ code, message, transient, retryAfterMs }: Failure): StepError {
    return new StepError(code, message, transient, retryAfterMs);
  }
}

/** Completes the execution from wherever it is thrown. */
export class Stop extends Error {
  constructor(readonly output: Json) {
    super('The workflow stops here.');
  }
}

/** Waits for the run's reply, and ends as the reply says. */
export function awaitReply(run: Run): Done | undefined {
  const { reply } = run;
  if (!reply) return undefined;
  if (reply.exposure) run.issue({ type: 'inherit', exposure: reply.exposure });
  if (!reply.ok) throw StepError.from(reply.error);
  return done(reply.output);
}

/** How a definition is sized up before it runs. `of` measures a nested block. */
export interface Measure {
  of(steps: readonly Step[] | undefined): number;
  /** What a duration counts as. */
  length(duration: string): number;
  /** Whether to count due times, which do not end a wait. */
  dueTimes: boolean;
}

export interface StepType<Fields extends z.ZodRawShape = z.ZodRawShape, Memory = unknown> {
  type: string;
  description: string;
  /** `block` is the schema of a nested list of steps. */
  fields(block: z.ZodType<Step[]>): Fields;
  /** Mistakes that involve more than one field. */
  check?(step: StepOf<Fields>): { field: string; message: string; suggestion?: string }[];
  /** The nested lists of steps, each with its path inside this step. */
  blocks?(step: StepOf<Fields>): { path: Path; steps: Step[] }[];
  /** The fields that name something in the organization, so that publishing can check them. */
  names?(step: StepOf<Fields>): Name[];
  /** The templates whose values leave. They are checked before `start`, and when the workflow is published. */
  outbound?(step: StepOf<Fields>): Outbound[];
  /** The milliseconds that it waits by its own account. By default, as long as its longest block. */
  waits?(step: StepOf<Fields>, measure: Measure): number;
  /** How many steps it can have open at once. By default, as many as its widest block. */
  width?(step: StepOf<Fields>, measure: Measure): number;
  /** Its transient failures are retried even without `retry`. */
  retriesByDefault?: true;
  /** It gives `timeout` a meaning of its own. */
  ownsTimeout?: true;
  /** Its replies are news, not answers that somebody was told would count. Once cut short, it takes no more. */
  overhears?: true;
  /** Later steps cannot read the results of its rounds. */
  privateRounds?: true;
  /** It has no effect, so a retried execution computes it anew once an earlier step has run again. */
  pure?: true;
  /** Ends the step, or gives the JSON that it must remember, which is stored with the state. `resume` follows at once. */
  start(step: StepOf<Fields>, run: Run): Done | { memory: Memory };
  /** Called whenever the execution wakes, for whatever reason; gives nothing to go on waiting. May change `memory`. */
  resume?(step: StepOf<Fields>, memory: Memory, run: Run): Done | undefined;
  /** Closes what the step has open, when it fails or is cut short. Its nested steps are closed for it. */
  abandon?(memory: Memory, run: Run): void;
  /** Called in place of `start` when a retried execution passes over this step. */
  skip?(output: Json, run: Run): void;
}

export interface Outbound {
  /** As `x-disclose` spells it. */
  route: string;
  path: Path;
  template: Json | undefined;
}

export interface Name {
  kind:
    | 'role'
    | 'sla'
    | 'connection'
    | 'channel'
    | 'form'
    | 'referenceKind'
    | 'workflow'
    | 'decision'
    | 'emittedEvent'
    | 'awaitedEvent';
  path: Path;
  value: string | undefined;
}

type StepOf<Fields extends z.ZodRawShape> = Step & z.output<z.ZodObject<Fields>>;

export function defineStep<Fields extends z.ZodRawShape, Memory = never>(type: StepType<Fields, Memory>): StepType {
  // The parser hands a type only steps that met its own fields, so the precise types can be erased here.
  return type;
}
