import { and, between, eq } from 'drizzle-orm';

import type { DisclosureReason } from '../../db/enums.js';
import type { PastFailure } from '../../db/tables/dead-letters.js';
import { deliveryAttempts } from '../../db/tables/deliveries.js';
import type { Failure } from '../../engine/protocol.js';
import type { SystemWork } from '../catalog.js';
import { fileDeadLetter } from '../dead-letters/dead-letters.js';
import { reasonsInWords } from '../disclosures/explain.js';
import { replyTo } from '../executions/signals.js';
import { measure, type Work } from '../work.js';
import type { Delivery, Outcome, Parcel } from './carrier.js';
import { moveDelivery } from './deliveries.js';

/** How the attempts at a locked delivery end. */

const BLOCKED = 'disclosure_blocked';

export const blockedFor = (reason: DisclosureReason): Failure => ({
  code: BLOCKED,
  message: `The consent gate blocked it (${reason}). ${reasonsInWords[reason]}`,
  transient: false,
});

type Measures = { durationMs?: number; payloadHash?: string };
type Policy = Pick<Parcel, 'retryDelaysMs' | 'expendable'>;

const errorOf = (outcome: Outcome) =>
  outcome.ok
    ? { errorCode: null, errorMessage: null }
    : { errorCode: outcome.error.code, errorMessage: outcome.error.message };

export function logAttempt(work: Work, delivery: Delivery, outcome: Outcome, measures: Measures = {}): void {
  const { id, attempts, route } = delivery;
  measure(work, (metrics) => {
    const failure = !outcome.ok && (outcome.error.code === BLOCKED ? 'blocked' : 'failed');
    metrics.attempts.inc({ route, outcome: failure || 'delivered' });
    if (measures.durationMs !== undefined) metrics.attemptDuration.observe({ route }, measures.durationMs / 1000);
  });
  work.insert(deliveryAttempts, {
    deliveryId: id,
    ...work.newRecord(),
    number: attempts,
    statusCode: outcome.statusCode,
    ...errorOf(outcome),
    ...measures,
  });
}

/** For an attempt that has no answer to record. */
export function failAttempt(
  work: SystemWork,
  delivery: Delivery,
  error: Failure,
  policy: Policy = { retryDelaysMs: [] },
): Promise<void> {
  logAttempt(work, delivery, { ok: false, error });
  // Its target has room for another.
  work.wake();
  return conclude(work, delivery, { ok: false, error }, policy);
}

/** The delivery is done, or is tried again, or its step is told, or it becomes a dead letter. */
export async function conclude(work: SystemWork, delivery: Delivery, outcome: Outcome, policy: Policy): Promise<void> {
  const { id, route, targetId, eventId, executionId, stepRunId, attempts, sensitivity, patients } = delivery;
  const ended = { attempts, attemptStartedAt: null, ...errorOf(outcome) };
  const waitMs = waitBeforeRetry(delivery, outcome, policy);
  if (waitMs !== undefined) {
    work.wake();
    return moveDelivery(work, delivery, { ...ended, status: 'PENDING', dueAt: new Date(work.now.getTime() + waitMs) });
  }

  const status = outcome.ok ? 'DELIVERED' : outcome.error.code === BLOCKED ? 'BLOCKED' : 'FAILED';
  moveDelivery(work, delivery, { status, dueAt: null, finishedAt: work.now, ...ended });
  if (executionId !== null && stepRunId !== null) {
    const reply = outcome.ok ? { ok: outcome.ok, output: outcome.output } : { ok: outcome.ok, error: outcome.error };
    replyTo(work, executionId, stepRunId, reply);
  } else if (!outcome.ok && status === 'FAILED' && !policy.expendable) {
    await fileDeadLetter(work, {
      kind: 'DELIVERY',
      subjectId: id,
      source: `${route.toLowerCase()}:${targetId}`,
      failure: outcome.error,
      earlier: await earlierFailures(work, delivery),
      context: { route, targetId, eventId, executionId },
      ...{ correlationId: null, sensitivity, patients },
    });
  }
}

/** A step's delivery has one attempt, as the step's own policy decides about the next. */
function waitBeforeRetry(delivery: Delivery, outcome: Outcome, { retryDelaysMs }: Policy): number | undefined {
  if (outcome.ok || !outcome.error.transient || delivery.stepRunId !== null) return undefined;
  const planned = retryDelaysMs[delivery.attempts - delivery.attemptsBeforeReplay - 1];
  return planned === undefined ? undefined : Math.max(planned, outcome.retryAfterMs ?? 0);
}

async function earlierFailures(work: Work, { id, attempts, attemptsBeforeReplay }: Delivery): Promise<PastFailure[]> {
  const [first, last] = [attemptsBeforeReplay + 1, attempts - 1];
  if (first > last) return [];
  const rows = await work.orm
    .select()
    .from(deliveryAttempts)
    .where(and(eq(deliveryAttempts.deliveryId, id), between(deliveryAttempts.number, first, last)))
    .orderBy(deliveryAttempts.id);
  return rows.flatMap(({ createdAt, errorCode: code, errorMessage: message }) =>
    code === null || message === null ? [] : { at: createdAt.toISOString(), code, message },
  );
}
