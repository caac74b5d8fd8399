import type { Json } from '../lib/json.js';

/** An execution's place in its definition, between turns. It is stored, so this is a data format. */
export interface State {
  format: 1;
  root: Thread;
  /** The `steps` fact: what each finished step gave, by step ID. */
  results: Record<string, { output: Json }>;
  deadline?: number;
}

/** Progress through one list of steps. */
export interface Thread {
  /** The ID of the last step to finish. */
  last?: string;
  frame?: Frame;
}

/** A run of a step that has started and not ended. */
export interface Frame {
  runId: string;
  stepId: string;
  startedAt: number;
  memory?: unknown;
  threads?: Record<string, Thread>;
}
