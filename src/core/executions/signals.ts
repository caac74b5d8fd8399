import { type SQL, sql } from 'drizzle-orm';

import { executions, signals } from '../../db/tables/executions.js';
import type { Reply, Signal } from '../../engine/protocol.js';
import { makeStorable } from '../../lib/text.js';
import type { Work } from '../work.js';

/** A signal waits in the inbox, so it cannot be lost by coming early or during a turn. */
export function sendSignal(work: Work, executionId: string, signal: Signal): void {
  work.insert(signals, { organizationId: work.organizationId, executionId, signal, held: false });
  work.wake();
}

/** Answers a waiting step. A failure's message may be another system's, and hold anything. */
export function replyTo(work: Work, executionId: string, runId: string, given: Reply, at = work.now): void {
  const reply = given.ok ? given : { ...given, error: { ...given.error, message: makeStorable(given.error.message) } };
  sendSignal(work, executionId, { type: 'reply', at: at.getTime(), runId, reply });
}

/** Tells a wait of an event. Unlike answers, which are as many as the steps that asked, these have no bound. */
export function overhear(work: Work, executionId: string, runId: string, reply: Reply, at: Date): void {
  const signal = { overheard: true, type: 'reply' as const, at: at.getTime(), runId, reply };
  sendSignal(work, executionId, signal);
}

/** Goes by the first key that `overhear` writes, so that PostgreSQL need not parse a whole backlog. */
export const isOverheard = sql`starts_with(${signals.signal}::text, '{"overheard"')`;

export function cancellation(work: Work, code: string, message: string): Signal {
  return { type: 'cancel', at: work.now.getTime(), error: { code, message } };
}

/** Signals those of the executions that have not ended, and says how many they were. */
export async function signalAll(work: Work, which: SQL | undefined, signal: Signal): Promise<number> {
  const [sent] = await work.orm.execute<{ count: number }>(sql`
    WITH sent AS (
      INSERT INTO ${signals} (organization_id, execution_id, signal, held)
      SELECT organization_id, id, ${JSON.stringify(signal)}::json, false FROM ${executions}
      WHERE ${which} AND finished_at IS NULL RETURNING 1
    ) SELECT count(*)::int AS count FROM sent`);
  work.wake();
  return sent?.count ?? 0;
}

/** Whether something that happened by this time is among the next to reach their executions. */
export async function hasUntakenSignal({ orm }: Work, time: number): Promise<boolean> {
  const found = await orm.execute(sql`
    SELECT FROM (SELECT signal FROM ${signals} WHERE NOT held ORDER BY sequence LIMIT 1000) AS next
    WHERE (signal ->> 'at')::numeric <= ${time} LIMIT 1`);
  return found.length > 0;
}
