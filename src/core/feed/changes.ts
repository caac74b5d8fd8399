import type {
  ApprovalStatus,
  ConsentStatus,
  DeadLetterKind,
  DeadLetterStatus,
  DeliveryStatus,
  EditLockKind,
  ExecutionStatus,
  JobStatus,
  ReferenceStatus,
  Route,
  ScheduledStartStatus,
  SlaClockStatus,
  StepStatus,
  TaskPriority,
  TaskStatus,
} from '../../db/enums.js';
import { feedBatches } from '../../db/tables/feed.js';
import type { Transaction } from '../../db/transaction.js';
import { chunks } from '../../lib/collections.js';
import type { ClockChange } from '../slas/clocks.js';

/** A change names its record and holds what subscribers filter on. Changes are stored, so this is a data format. */
export type Change =
  | { topic: 'execution'; id: string; status: ExecutionStatus; workflowKey: string; correlationId: string; held?: true }
  | { topic: 'step'; id: string; status: StepStatus; executionId: string; workflowKey: string }
  | {
      topic: 'task';
      id: string;
      status: TaskStatus;
      priority: TaskPriority;
      /** Who has the task, and who had it until this change, so that both see it move. */
      assignments: { role: string | null; principalId: string | null }[];
      executionId: string | null;
      patient: string | null;
      dueAt: number | null;
    }
  | {
      topic: 'approval';
      id: string;
      status: ApprovalStatus;
      /** Who may answer, and who might until this change, so that both see it move. */
      answerers: { awaiting: string[]; excluded: string[] }[];
      executionId: string;
      patient: string | null;
    }
  | { topic: 'event'; id: string; type: string; correlationId: string; patient: string | null }
  | { topic: 'consent'; id: string; status: ConsentStatus; patientId: string; patient: string; purpose: string }
  | { topic: 'job'; id: string; status: JobStatus; queue: string; executionId: string | null }
  | { topic: 'scheduledStart'; id: string; workflowKey: string; key: string; status: ScheduledStartStatus }
  | { topic: 'referenceLink'; id: string; kind: string; status: ReferenceStatus; holderId: string }
  | {
      topic: 'slaClock';
      id: string;
      cause: ClockChange;
      slaKey: string;
      status: SlaClockStatus;
      breached: boolean;
      taskId: string | null;
      executionId: string | null;
    }
  | { topic: 'editLock'; id: string; kind: EditLockKind; key: string }
  | { topic: 'workflow'; id: string; key: string }
  | {
      topic: 'deadLetter';
      id: string;
      status: DeadLetterStatus;
      kind: DeadLetterKind;
      source: string;
      errorCode: string;
    }
  | {
      topic: 'delivery';
      id: string;
      status: DeliveryStatus;
      route: Route;
      targetId: string;
      eventId: string | null;
      executionId: string | null;
    }
  | { topic: 'notification'; id: string; audience: string };

export type Topic = Change['topic'];
export type ChangeOf<Which extends Topic> = Extract<Change, { topic: Which }>;

const CHANGES_PER_ROW = 500;

/** Comes last in a transaction, when it holds its locks: two changes to one record then take `sequence` in order. */
export function appendChanges(transaction: Transaction, organizationId: string, now: Date, changes: Change[]): void {
  for (const some of chunks(changes, CHANGES_PER_ROW))
    transaction.insert(feedBatches, { organizationId, createdAt: now, changes: some });
}
