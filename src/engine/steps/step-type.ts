import type { z } from 'zod';

import type { Json } from '../../lib/json.js';
import type { Facts } from '../facts.js';
import type { Command, Reply, World } from '../protocol.js';

/** What every step has once its definition is parsed. Its own fields are known to its type alone. */
export type Step = {
  id: string;
  type: string;
  name?: string;
};

/** A step's view of one run of itself. */
export interface Run {
  readonly id: string;
  /** Milliseconds since the epoch. */
  readonly now: number;
  readonly facts: Facts;
  readonly world: World;
  /** The answer addressed to this run, on the one `resume` that delivers it. */
  readonly reply: Reply | undefined;
  newId(): string;
  /** Checkpoints the step's fields as rendered. */
  recordInput(input: Json): void;
  /** The command commits with this run's checkpoint, or not at all. */
  issue(command: Command): void;
  /** Takes a nested block as far as it can go, and says whether it has ended. Throws if a step in it fails. */
  advance(name: string, steps: readonly Step[]): boolean;
}

export type Done = { done: true; output: Json };
export const done = (output: Json = null): Done => ({ done: true, output });

export type Waiting = { done: false; until?: number };
export const waiting = (until?: number): Waiting => ({ done: false, until });

/** Fails the step. Any other error passes through the engine untouched. */
export class StepError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Waits for the run's reply, and ends as the reply says. */
export function awaitReply({ reply }: Run): Done | Waiting {
  if (!reply) return waiting();
  if (!reply.ok) throw new StepError(reply.error.code, reply.error.message);
  return done(reply.output);
}

export interface StepType<Fields extends z.ZodRawShape = z.ZodRawShape, Memory = unknown> {
  type: string;
  description: string;
  /** `block` is the schema of a nested list of steps. */
  fields(block: z.ZodType<Step[]>): Fields;
  /** Mistakes that involve more than one field. */
  check?(step: StepOf<Fields>): { field: string; message: string; suggestion?: string }[];
  /** The nested lists of steps, each with its path inside this step. */
  blocks?(step: StepOf<Fields>): { path: (string | number)[]; steps: Step[] }[];
  /** The fields that name a role, so that publishing can check them. */
  roles?(step: StepOf<Fields>): { path: (string | number)[]; key: string | undefined }[];
  /** Ends the step, or gives the JSON that it must remember; `resume` then follows at once. */
  start(step: StepOf<Fields>, run: Run): Done | { memory: Memory };
  /** Called whenever the execution wakes, for whatever reason. May change `memory` in place. */
  resume?(step: StepOf<Fields>, memory: Memory, run: Run): Done | Waiting;
  /** Closes what the step has open, when it is cut short. */
  abandon?(memory: Memory, run: Run): void;
}

type StepOf<Fields extends z.ZodRawShape> = Step & z.output<z.ZodObject<Fields>>;

export function defineStep<Fields extends z.ZodRawShape, Memory = never>(type: StepType<Fields, Memory>): StepType {
  // The parser hands a type only steps that met its own fields, so the precise types can be erased here.
  return type;
}
