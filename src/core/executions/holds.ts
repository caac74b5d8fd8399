import { eq, type SQL, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { HoldReason } from '../../db/enums.js';
import { executions, signals } from '../../db/tables/executions.js';
import type { SystemWork } from '../catalog.js';
import { mustWait } from '../references/quarantine.js';
import type { Work } from '../work.js';
import type { Circuits } from './circuits.js';
import { type Claim, sequencesSeen } from './claim.js';
import { announceExecution, type ExecutionRow } from './executions.js';
import { debounce, waitForRoom, wakeNextInLine } from './lines.js';
import { isOverheard } from './signals.js';

export interface Hold {
  heldBy: HoldReason;
  /** When to look again; null if something else will wake it. */
  wakeAt: Date | null;
  pausedSince?: Date;
}

/** What keeps this execution from taking its turn, if anything does. */
export async function holdOn(
  work: SystemWork,
  circuits: Circuits,
  execution: ExecutionRow,
): Promise<Hold | 'superseded' | undefined> {
  if (execution.heldBy === 'PAUSED') return { heldBy: 'PAUSED', wakeAt: null };
  const pausedAt = circuits.pausedAt(execution.workflowKey);
  if (pausedAt) return { heldBy: 'WORKFLOW_PAUSED', wakeAt: null, pausedSince: execution.pausedSince ?? pausedAt };
  // Undoing goes on: what has been done for a record that is gone needs it all the more.
  if (execution.references && execution.status !== 'COMPENSATING' && (await mustWait(work, execution.id)))
    return { heldBy: 'QUARANTINED', wakeAt: null, pausedSince: execution.pausedSince ?? work.now };
  if (execution.status !== 'QUEUED') return undefined;

  // The current version's limits bind older executions too, so that changing them takes effect.
  const flow =
    execution.flowKey === null ? undefined : work.catalog.workflows.get(execution.workflowKey)?.definition.flow;
  const isFresh = execution.startKind === 'EVENT' && execution.startedAt === null;
  const hold =
    (flow?.debounce !== undefined && isFresh ? await debounce(work, execution, flow.debounce) : undefined) ??
    (flow && (await waitForRoom(work, execution, flow)));
  return hold ?? (circuits.letsThrough(execution.workflowKey) ? undefined : { heldBy: 'CIRCUIT_OPEN', wakeAt: null });
}

/** Its signals stay in the inbox, and call for no turn until it is woken. */
export function park(work: Work, claim: Claim, hold: Hold): void {
  const { execution } = claim;
  const seen = sequencesSeen(claim);
  work.update(executions, { id: execution.id, ...hold });
  if (seen.length > 0) {
    // Not all of them: a cancellation may have come since the inbox was read.
    work.execute(sql`UPDATE ${signals} SET held = true WHERE execution_id = ${execution.id} AND NOT held
      AND (${isOneOf(signals.sequence, seen)} OR ${isOverheard})`);
  }
  if (hold.heldBy === 'QUARANTINED') wakeNextInLine(work, execution);
  if (hold.heldBy !== execution.heldBy) announceExecution(work, { ...execution, ...hold });
}

/** They wake in the order in which they were accepted, ahead of anything newer. */
export function release(work: Work, workflowKey: string, reason: HoldReason): void {
  work.execute(
    sql`UPDATE ${executions} SET held_by = NULL, wake_at = created_at WHERE ${heldFor(workflowKey, reason)}`,
  );
  work.wake();
}

export function heldFor(workflowKey: string, reason: HoldReason): SQL {
  return sql`${eq(executions.workflowKey, workflowKey)} AND held_by IS NOT NULL AND ${eq(executions.heldBy, reason)}`;
}
