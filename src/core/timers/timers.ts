import { timers } from '../../db/tables/timers.js';
import type { Sent } from '../events/from-database.js';
import type { Movement } from '../slas/movement.js';
import type { Work } from '../work.js';

/**
 * Timers are stored, so this is a data format. One is never cancelled: its handler, in fire.ts, looks at the record
 * and does nothing if the record has moved on.
 */
export type Timer =
  | { kind: 'wakeWaits'; eventId: string; afterWaitId?: string }
  | { kind: 'escalateTask'; id: string }
  | { kind: 'escalateApproval'; id: string }
  | { kind: 'expireLease'; jobId: string; leaseId: string }
  | { kind: 'publishEvent'; sent: Sent }
  | { kind: 'runSchedule'; workflowKey: string }
  | { kind: 'followDate'; eventId: string; workflowKey: string }
  | { kind: 'startAtDate'; scheduledStartId: string }
  | { kind: 'expireConsent'; id: string; byEvent?: true }
  | { kind: 'wakeConsentWaits'; patientId: string; afterWaitId?: string }
  | { kind: 'reviewReferences'; recordId: string }
  | { kind: 'reconcileReferences'; afterId?: string }
  | { kind: 'followSlaEvent'; eventId: string }
  | { kind: 'checkClock'; id: string; at: number; upTo?: number }
  | {
      kind: 'moveClocks';
      action: Movement | 'start';
      at: number;
      key: string;
      /** Without it, those of any SLA. */
      slas?: string[];
      from?: string | null;
      taskId?: string;
      executionId?: string;
    }
  | { kind: 'expireEditLock'; id: string; at: number }
  | { kind: 'redrive'; deadLetterId: string }
  | { kind: 'checkDeadLetterDepth' };

export type TimerOf<Kind extends Timer['kind']> = Extract<Timer, { kind: Kind }>;

/** A timer that is due at once hands work to the tenant's next turn. */
export function setTimer(work: Work, timer: Timer, dueAt = work.now): void {
  work.insert(timers, { organizationId: work.organizationId, dueAt, timer });
  // The sweep finds the later ones in good time.
  if (dueAt.getTime() - work.now.getTime() < 2000) work.wake();
}
