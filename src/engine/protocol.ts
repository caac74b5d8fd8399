import type {
  ApprovalMode,
  ExternalChannel,
  References,
  Sensitivity,
  StepStatus,
  TaskIntent,
  TaskPriority,
} from '../db/enums.js';
import type { Json, JsonObject } from '../lib/json.js';
import type { Calendar } from './calendars/calendar.js';
import type { Evaluation, FindDecision } from './decisions/evaluate.js';
import type { ClockAction, SlaDefinition } from './slas/definition.js';

/** What crosses the engine's edge. Signals and failures are stored, so their shapes are a data format. */

export type Failure = {
  code: string;
  message: string;
  stepId?: string;
  /** True if trying again may well help, and false if it cannot. Absent if that is for the author to say. */
  transient?: boolean;
  /** How long the other side asked to be left alone. */
  retryAfterMs?: number;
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
  /** Comes before a child's first turn: go on from where these earlier children, oldest first, left off. */
  | { type: 'takeOver'; predecessors: string[]; exposure: Exposure }
);

/** Who is told, and may take over, if something is still open at the time `at`. */
export type Escalation = {
  at: number;
  role: string | null;
  to: string | null;
  reassign: boolean;
  priority: TaskPriority | null;
};

/** Text that is rendered, but for the fields of the `notification` fact. */
export type Pieces = (string | { field: string })[];
export type Wording = { title: Pieces; body: Pieces | null };

/** What a step has to say, and by which channels. `step` is its name. */
export type Message = {
  step: string;
  inApp: Wording | null;
  external: (Wording & { channels: ExternalChannel[]; readsData: boolean }) | null;
};

/** For those whose work it is, and for each level of escalation. Null for the default. */
export type Messages = { opening: Message | null; overdue: (Message | null)[] };

/** Without `body`, none is sent. */
export type HttpRequest = { method: string; path: string; idempotencyKey: string; body?: Json };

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
      references: References | null;
      /** Null for the default. */
      escalations: Escalation[] | null;
      messages: Messages | null;
      sla?: string;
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
      toPatient: boolean;
      marketing: boolean;
      step: string;
      inApp: boolean;
      external: Message['external'];
    }
  | { type: 'call'; deliveryId: string; runId: string; connection: string; request: HttpRequest }
  | { type: 'cancelCall'; deliveryId: string }
  | {
      type: 'emit';
      eventId: string;
      runId: string;
      event: string;
      payload: JsonObject;
      patient: string | null;
      correlationId: string | null;
      references: References | null;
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
  /** Follows `startChild` if one of these parents may have had a child at this path that did not complete. */
  | { type: 'resumeChild'; executionId: string; parentIds: string[]; path: string }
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
      messages: Messages | null;
    }
  | { type: 'cancelApproval'; approvalId: string }
  | {
      type: 'checkConsent';
      runId: string;
      purpose: string;
      /** An ID or a name; null for any. */
      recipient: string | null;
      /** The least to ask about. The execution's own counts if it is higher. */
      sensitivity: Sensitivity;
      /** Whether to hold the reply back until the consent is there. */
      wait: boolean;
    }
  | { type: 'stopAwaitingConsent'; runId: string }
  /** `at` is when it counts as done, and `from` a date that a new clock counts from. */
  | { type: 'moveClock'; runId: string; sla: string; action: ClockAction; key: string; from: string | null; at: number }
  /** Cancels every task, approval, job, call, wait and child that the execution has open, save the detached ones. */
  | { type: 'closeAll' }
  | { type: 'markCompensated'; runId: string }
  /** `exposure` is that of facts which the execution has read and not inherited. */
  | { type: 'recordDecision'; runId: string; evaluation: Evaluation; exposure?: Exposure }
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
  /** What the execution had seen when the turn began. A simulation has none. */
  exposure?: Exposure;
  /** The calendar with this key, or else the default one, in the time zone that holds at this site. */
  calendar(key: string | undefined, siteId: string | null): Calendar;
  findSla(key: string): Pick<SlaDefinition, 'match' | 'workflows'> | undefined;
  hasRole(key: string): boolean;
  hasConnection(key: string): boolean;
  decision: FindDecision;
  /** The schema whose marks say what may leave of such an event's payload. */
  payloadSchema(type: string, version: number): Json | undefined;
  /** The ID of the active principal with this ID, subject or e-mail address. */
  findPrincipal(reference: string): string | undefined;
  /** Why this event cannot be published, if it cannot. */
  refuseEvent(type: string, payload: JsonObject): Failure | undefined;
  /** The latest version of a form. */
  findForm(key: string): { schema: Json; sensitivity: Sensitivity } | undefined;
  /** Why these, or those in the event's payload, cannot be used, if they cannot. A simulation has no registry to ask. */
  refuseReferences?(references: References | null, event?: { type: string; payload: JsonObject }): Failure | undefined;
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
