import type { ApprovalMode, Sensitivity, StepStatus, TaskIntent, TaskPriority } from '../db/enums.js';
import type { Json, JsonObject } from '../lib/json.js';

/** What crosses the engine's edge. Signals and failures are stored, so their shapes are a data format. */

export type Failure = {
  code: string;
  message: string;
  stepId?: string;
  /** True if trying again may well help, and false if it cannot. Absent if that is for the author to say. */
  transient?: boolean;
  /** Set on a step's failure once its `onError` has let the workflow go on. */
  handled?: boolean;
};

/** Whose data something holds, and how protected it is. */
export type Exposure = { sensitivity: Sensitivity; patients: string[] };

export type Reply = ({ ok: true; output: Json } | { ok: false; error: Failure }) & { exposure?: Exposure };

/** Something that happened to an execution, at the time `at`. */
export type Signal = { at: number } & (
  | { type: 'reply'; runId: string; reply: Reply }
  | { type: 'cancel'; error: Failure }
  /** Takes an execution that has ended badly up again. */
  | { type: 'retry' }
  /** Comes before the first turn: take over what another execution did before this step. */
  | { type: 'rerun'; executionId: string; stepId: string }
);

/** Who is told, and may take over, if something is still open at the time `at`. */
export type Escalation = {
  at: number;
  role: string | null;
  to: string | null;
  reassign: boolean;
  priority: TaskPriority | null;
};

/** `detached` things are left alone when their execution fails or is cancelled. */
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
      patient: string | null;
      form: Json;
      /** Null for the default. */
      escalations: Escalation[] | null;
      awaited: boolean;
      detached: boolean;
    }
  | { type: 'cancelTask'; taskId: string }
  | {
      type: 'notify';
      notificationId: string;
      runId: string;
      role: string | null;
      to: string | null;
      title: string;
      body: string | null;
    }
  | {
      type: 'emit';
      eventId: string;
      runId: string;
      event: string;
      payload: JsonObject;
      patient: string | null;
      correlationId: string | null;
    }
  | { type: 'listen'; runId: string; query: EventQuery }
  | { type: 'stopListening'; runId: string }
  | {
      type: 'startChild';
      executionId: string;
      runId: string;
      workflow: string;
      input: Json;
      patient: string | null;
      awaited: boolean;
      detached: boolean;
    }
  | { type: 'cancelChild'; executionId: string }
  | {
      type: 'enqueueJob';
      jobId: string;
      runId: string;
      queue: string;
      input: Json;
      priority: number;
      attempt: number;
      idempotencyKey: string;
    }
  | { type: 'cancelJob'; jobId: string }
  | {
      type: 'requestApproval';
      approvalId: string;
      runId: string;
      title: string;
      description: string | null;
      mode: ApprovalMode;
      /** One for each answer that can be given. */
      seats: { role: string | null; principalId: string | null }[];
      /** How many approvals it takes. */
      quorum: number;
      /** The ID, subject or e-mail address of someone who may not answer, besides the execution's own requesters. */
      requester: string | null;
      dueAt: number | null;
      escalations: Escalation[] | null;
    }
  | { type: 'cancelApproval'; approvalId: string }
  /** Cancels every task, approval, job, wait and child that the execution has open, save the detached ones. */
  | { type: 'closeAll' }
  | { type: 'markCompensated'; runId: string }
  | { type: 'inherit'; exposure: Exposure }
  | { type: 'savePage'; pageId: string; value: unknown };

export type CommandOf<Type extends Command['type']> = Extract<Command, { type: Type }>;

/** The latest state of one run of a step. Each attempt is a run of its own. */
export interface Checkpoint {
  runId: string;
  /** The run of the step that this one is nested in, or that it compensates. */
  parentId: string | null;
  stepId: string;
  stepType: string;
  /** Step IDs and block names in turn, such as `each/3/send`. All attempts share it. */
  path: string;
  attempt: number;
  compensation: boolean;
  /** False if an earlier turn recorded this run and its input. */
  isNew: boolean;
  status: StepStatus;
  input: Json;
  output: Json;
  error: Failure | null;
  startedAt: number;
  finishedAt: number | null;
  /** How long it computed for, if it began and ended in one turn. Those two times are then the same. */
  computeMs: number;
}

export type PastRun = Pick<Checkpoint, 'stepId' | 'path' | 'compensation' | 'status' | 'output' | 'error'> & {
  /** Whether what it did has been undone. */
  compensated: boolean;
};

export interface EventQuery {
  globs: string[];
  /** Null for any. */
  correlationId: string | null;
}

/** An event as a wait sees it. A listening run gets the same as a reply, with `fact` as the output. */
export interface Arrival {
  id: string;
  at: number;
  fact: JsonObject;
  exposure: Exposure;
}

/** The stored data that steps may ask about. Any answer that is not at hand may be Unloaded. */
export interface World {
  /** The organization's. */
  timeZone: string;
  hasRole(key: string): boolean;
  /** The ID of the active principal with this ID, subject or e-mail address. */
  findPrincipal(reference: string): string | undefined;
  /** Why this event cannot be published, if it cannot. */
  refuseEvent(type: string, payload: JsonObject): Failure | undefined;
  /** Why this workflow cannot be started with this input, if it cannot. */
  refuseChild(workflow: string, input: Json): Failure | undefined;
  /** The next few matching events, oldest first, after this one or else since the execution's trigger. None at the end. */
  events(query: EventQuery, afterId: string | null): Arrival[];
  /** What `savePage` was given. */
  page(pageId: string): unknown;
  /** The runs of this execution, or of another, oldest first. */
  history(executionId?: string): PastRun[];
}

/** The engine lets this through, and has changed nothing. Its caller awaits `load`, and runs the turn again. */
export class Unloaded extends Error {
  constructor(readonly load: () => Promise<unknown>) {
    super('The engine asked for something that has not been loaded.');
  }
}
