import { and, eq, gt, or, type SQL, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { consentWaits, executions, recipients } from '../../db/tables/index.js';
import { alsoAt } from '../../engine/exposure.js';
import type { CommandOf, Exposure } from '../../engine/protocol.js';
import { required } from '../../lib/collections.js';
import { type Request, type Verdict, weigh } from '../disclosures/gate.js';
import type { Execution } from '../executions/executions.js';
import { replyTo } from '../executions/signals.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';

/**
 * The `consent` step. It is weighed in the tenant's turn, and so is the timer that each grant sets. A grant therefore
 * either had committed before the step was weighed, or its timer fires after the wait was recorded.
 */

const WAITS_PER_TIMER = 200;

type Question = Pick<
  typeof consentWaits.$inferSelect,
  'id' | 'executionId' | 'purpose' | 'recipientId' | 'sensitivity'
>;

/** With no recipient, only a consent that holds for any will do. */
const requestOf = (question: Question, exposure: Exposure): Request => ({
  purpose: question.purpose,
  recipientId: question.recipientId ?? '',
  ...alsoAt(question.sensitivity, exposure),
});

/** The patient whose grant could change the verdict, if there is one. */
const blockerOf = ({ rulings }: Verdict) => rulings.find(({ allowed }) => !allowed)?.patientId ?? null;

function answer(work: Work, { id, executionId, sensitivity }: Question, patients: string[], verdict: Verdict): void {
  const { allowed, reason, rulings } = verdict;
  const consentIds = allowed ? rulings.flatMap(({ consent }) => consent?.id ?? []) : [];
  // That such a consent exists is as telling as the data that it covers.
  const exposure = { sensitivity, patients };
  replyTo(work, executionId, id, { ok: true, output: { granted: allowed, reason, consentIds }, exposure });
}

export async function checkConsent(
  work: Work,
  execution: Execution,
  command: CommandOf<'checkConsent'>,
): Promise<void> {
  const { runId: id, purpose, recipient, sensitivity } = command;
  const fail = (code: string, message: string) =>
    replyTo(work, execution.id, id, { ok: false, error: { code, message, transient: false } });
  const named =
    recipient === null
      ? [{ id: null }]
      : await work.orm
          .select({ id: recipients.id })
          .from(recipients)
          .where(or(equalsIfGiven(recipients.id, recipient), equalsIfGiven(recipients.name, recipient)))
          .limit(2);
  const [only] = named;
  if (!only) return fail('unknown_recipient', 'No recipient has the ID or name that "recipient" gives.');
  if (named.length > 1) return fail('unknown_recipient', 'Several recipients have this name. Give the ID of one.');

  const question = { id, executionId: execution.id, purpose, recipientId: only.id, sensitivity };
  // The gate lets out general data about nobody, but nobody has consented to anything.
  if (execution.patients.length === 0)
    return answer(work, question, [], { allowed: false, reason: 'UNKNOWN_PATIENT', rulings: [] });
  const [weighed] = await weigh(work.orm, work.services.clock.now(), [requestOf(question, execution)]);
  const verdict = required(weighed, 'a verdict');
  if (verdict.reason === 'UNKNOWN_PURPOSE')
    return fail('unknown_purpose', 'No purpose has the key that "purpose" gives.');
  const patientId = blockerOf(verdict);
  if (command.wait && patientId !== null) work.insert(consentWaits, { ...work.newRecord(), ...question, patientId });
  else answer(work, question, execution.patients, verdict);
}

export function stopAwaitingConsent(work: Work, which: SQL): void {
  work.execute(sql`DELETE FROM ${consentWaits} WHERE ${which}`);
}

export async function wakeConsentWaits(work: Work, timer: TimerOf<'wakeConsentWaits'>): Promise<void> {
  const rows = await work.orm
    .select({ wait: consentWaits, sensitivity: executions.sensitivity, patients: executions.patients })
    .from(consentWaits)
    .innerJoin(executions, eq(executions.id, consentWaits.executionId))
    .where(
      and(
        eq(consentWaits.patientId, timer.patientId),
        timer.afterWaitId === undefined ? undefined : gt(consentWaits.id, timer.afterWaitId),
      ),
    )
    .orderBy(consentWaits.id)
    .limit(WAITS_PER_TIMER);
  if (rows.length === 0) return;
  const requests = rows.map((row) => requestOf(row.wait, row));
  const verdicts = await weigh(work.orm, work.services.clock.now(), requests);
  for (const [index, { wait, patients }] of rows.entries()) {
    const verdict = required(verdicts[index], 'a verdict');
    const patientId = blockerOf(verdict);
    if (patientId === null) {
      answer(work, wait, patients, verdict);
      stopAwaitingConsent(work, eq(consentWaits.id, wait.id));
    } else if (patientId !== wait.patientId) work.update(consentWaits, { id: wait.id, patientId });
  }
  if (rows.length === WAITS_PER_TIMER) setTimer(work, { ...timer, afterWaitId: rows.at(-1)?.wait.id });
}
