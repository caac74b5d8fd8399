import type { StepStatus, TaskIntent, TaskPriority } from '../db/enums.js';
import type { Json } from '../lib/json.js';

/** What crosses the engine's edge. Signals are stored, so their shapes are a data format. */

export type Failure = { code: string; message: string; stepId?: string };

export type Reply = { ok: true; output: Json } | { ok: false; error: Failure };

/** Something that happened to an execution, at the time `at`. */
export type Signal = { type: 'reply'; at: number; runId: string; reply: Reply };

export type Command =
  | {
      type: 'createTask';
      taskId: string;
      runId: string;
      title: string;
      description: string | null;
      assignRole: string | null;
      assigneeId: string | null;
      priority: TaskPriority;
      intent: TaskIntent;
      dueAt: number | null;
      awaited: boolean;
    }
  | { type: 'cancelTask'; taskId: string }
  | {
      type: 'notify';
      notificationId: string;
      role: string | null;
      to: string | null;
      title: string;
      body: string | null;
    };

/** The latest state of one run of a step. */
export interface Checkpoint {
  runId: string;
  stepId: string;
  stepType: string;
  /** False if an earlier turn recorded this run and its input. */
  isNew: boolean;
  status: StepStatus;
  input: Json;
  output: Json;
  error: Failure | null;
  startedAt: number;
  finishedAt: number | null;
}

/**
 * The stored data that steps may ask about. An answer that is not at hand may be thrown for instead: the engine lets
 * the error through and has changed nothing, so the caller can fetch the answer and run the turn again.
 */
export interface World {
  hasRole(key: string): boolean;
  /** The ID of the active principal with this ID, subject or e-mail address. */
  findPrincipal(reference: string): string | undefined;
}
