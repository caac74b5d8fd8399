import { lte, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { timers } from '../../db/tables/timers.js';
import { escalateApproval } from '../approvals/for-workflows.js';
import type { SystemWork } from '../catalog.js';
import { expireConsent } from '../consents/announce.js';
import { wakeConsentWaits } from '../consents/waits.js';
import { redrive } from '../dead-letters/actions.js';
import { checkDepth } from '../dead-letters/depth.js';
import { closeGate } from '../disclosures/gate.js';
import { announceExpiry } from '../edit-locks/edit-locks.js';
import { publishFromDatabase } from '../events/from-database.js';
import type { Duty } from '../executions/duty.js';
import { wakeWaits } from '../executions/waits.js';
import { expireLease } from '../jobs/failures.js';
import { reviewReferences } from '../references/quarantine.js';
import { reconcileNightly } from '../references/reconcile.js';
import { followDate, startAtDate } from '../scheduled-starts/actions.js';
import { checkClock, followSlaEvent, moveClocks } from '../slas/timers.js';
import { escalateTask } from '../tasks/escalation.js';
import { runSchedule } from '../workflows/schedules.js';
import type { Timer, TimerOf } from './timers.js';

const POSTPONE_MS = 60_000;

/** Each runs in the tenant's turn, and commits together with the timer's removal. */
const handlers: { [Kind in Timer['kind']]: (work: SystemWork, timer: TimerOf<Kind>) => void | Promise<void> } = {
  wakeWaits,
  escalateTask,
  escalateApproval,
  expireLease,
  publishEvent: publishFromDatabase,
  runSchedule,
  followDate,
  startAtDate,
  expireConsent,
  wakeConsentWaits,
  reviewReferences,
  reconcileReferences: reconcileNightly,
  followSlaEvent,
  checkClock,
  moveClocks,
  expireEditLock: announceExpiry,
  redrive,
  checkDeadLetterDepth: checkDepth,
};

function fire<Kind extends Timer['kind']>(work: SystemWork, kind: Kind, timer: TimerOf<Kind>) {
  return handlers[kind](work, timer);
}

export const fireTimers: Duty<typeof timers.$inferSelect> = {
  name: 'timers',
  claim: (work, most) =>
    work.orm
      .select()
      .from(timers)
      .where(lte(timers.dueAt, work.now))
      .orderBy(timers.dueAt, timers.sequence)
      .limit(most),
  lock(work, rows) {
    // An event that these accept may end a consent. As below, only setTimer() and publish_event write a timer.
    const accepts = rows.some(({ timer }) => ['publishEvent', 'redrive'].includes((timer as Timer).kind));
    if (accepts && work.catalog.expiryEvents.size > 0) closeGate(work);
  },
  async run(work, rows) {
    const fired: number[] = [];
    for await (const { sequence, timer: stored } of rows) {
      const timer = stored as Timer; // Only setTimer() and the SQL function publish_event write it.
      await fire(work, timer.kind, timer);
      fired.push(sequence);
    }
    work.execute(sql`DELETE FROM ${timers} WHERE ${isOneOf(timers.sequence, fired)}`);
  },
  setAside(work, { sequence }) {
    work.execute(
      sql`UPDATE ${timers} SET due_at = ${new Date(work.now.getTime() + POSTPONE_MS)} WHERE sequence = ${sequence}`,
    );
  },
  describe: ({ sequence }) => ({ timer: sequence }),
};
