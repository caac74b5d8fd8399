import type { Json } from '../lib/json.js';
import type { Failure } from './protocol.js';

/** An execution's place in its definition, between turns. It is stored, so this is a data format. */
export interface State {
  /** It also stands for the pages that the state names, and for the `memory` of each type of step. */
  format: 1;
  root: Thread;
  deadline?: number;
  /** The earliest time that any step is waiting for. */
  wakeAt?: number;
  stepCount: number;
  /** The completed steps that have `compensate`, in the order of completing. */
  undo: PagedList<Undo>;
  replay?: Replay;
  /** As of its last retry or takeover. */
  tally?: Tally;
  /** The children that its parent's step started before it, and whose work it goes on with; oldest first. */
  predecessors?: string[];
  ending?: Ending;
  paged?: true;
}

/** A small value stands in the state. A large one is written once, as a page, so that no turn writes it again. */
export type Stashed<Value> = { value: Value } | { page: string };

export interface PagedList<Item> {
  /** The page that holds the list up to the tail, in this same form. */
  earlier?: string;
  tail: Item[];
}

/** A list that is read once, from the front. */
export interface Queue<Item> {
  chunk: Stashed<Chunk<Item>>;
  taken: number;
}

export interface Chunk<Item> {
  items: Item[];
  rest?: Stashed<Chunk<Item>>;
}

export interface Result {
  status: 'COMPLETED' | 'FAILED';
  output: Stashed<Json>;
  error?: Failure;
}

export interface Scope {
  /** By step ID; the `steps` fact. */
  results: Record<string, Result>;
  item?: Stashed<Json>;
  index?: number;
}

/** Progress through one list of steps. */
export interface Thread {
  /** The ID of the step that it has come to; absent before the first. */
  at?: string;
  frame?: Frame;
  /** Present once it has ended: its last step's output. */
  output?: Stashed<Json>;
  /** On the root, and on each round of a loop. */
  scope?: Scope;
  /** The IDs of the events that have answered its waits, and so cannot answer a later one. */
  consumed?: string[];
}

/** A step that has started and not ended. */
export interface Frame {
  /** The current attempt's. */
  runId: string;
  /** Of its nested steps, as of the start of this attempt; absent on the first. */
  tally?: Tally;
  attempt: number;
  startedAt: number;
  timeoutAt?: number;
  memory?: unknown;
  threads?: Record<string, Thread>;
  /** The attempt has failed. With `retryAt` another will follow; without, `onError` is running. */
  failure?: Failure;
  failedAt?: number;
  retryAt?: number;
}

export interface Undo {
  stepId: string;
  runId: string;
  path: string;
  /** What the step could see in its round of a loop, and its own result. */
  scope: Scope;
  /** The steps of its compensation that are through, which a retry of that compensation passes over. */
  passed?: PagedList<Outcome>;
}

/** What a run gave. With `error`, it failed and `onError` dealt with that. */
export interface Outcome {
  path: string;
  output: Json;
  error: Failure | null;
}

/** What earlier runs gave, sorted by a key made from the path, so that a turn reads few of the buckets. */
export interface Replay {
  /** `rank` is the order in which they ran. */
  buckets: { first: string; last: string; outcomes: Stashed<(Outcome & { key: string; rank: number })[]> }[];
  /** Whether they were another execution's, so that this one should show them as skipped. */
  borrowed?: true;
  /** A step has run again, so what was computed from its output may be out of date. */
  diverged?: true;
}

/** Each output is how many runs at that path have completed or been undone. */
export type Tally = Replay;

/** The execution will not complete, and is undoing its steps or has done so. */
export interface Ending {
  status: 'FAILED' | 'TIMED_OUT' | 'CANCELLED';
  error: Failure;
  current?: { undo: Undo; thread: Thread; replay?: Replay };
  /** The compensations that failed, and the first of their failures. */
  stuck: PagedList<Undo>;
  stuckOn?: Failure;
  /** Run the steps again once the compensations are through. */
  restart?: true;
  over?: true;
}
