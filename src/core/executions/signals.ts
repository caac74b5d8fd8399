import { signals } from '../../db/tables/executions.js';
import type { Reply } from '../../engine/protocol.js';
import type { Work } from '../work.js';

/** Answers a waiting step. The signal waits in the inbox, so it cannot be lost by coming early or during a turn. */
export function replyTo(work: Work, executionId: string, runId: string, reply: Reply): void {
  const signal = { type: 'reply', at: work.now.getTime(), runId, reply };
  work.insert(signals, { organizationId: work.organizationId, executionId, signal });
  work.wake();
}
