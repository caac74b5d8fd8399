import { and, eq, not, sql } from 'drizzle-orm';

import { Overtaken } from '../../db/sql-error.js';
import { executionPages, executions, signals, stepRuns } from '../../db/tables/executions.js';
import type { Progress } from '../../engine/interpreter/advance.js';
import type { Checkpoint, Signal } from '../../engine/protocol.js';
import type { SystemWork } from '../catalog.js';
import { fileDeadLetter, fileNewDeadLetter } from '../dead-letters/dead-letters.js';
import { eventFact } from '../events/events.js';
import { countEnd } from '../monitoring/executions.js';
import { endExecutionClocks } from '../slas/hooks.js';
import type { Work } from '../work.js';
import { type Claim, sequencesSeen } from './claim.js';
import { carryOut } from './commands.js';
import { announceExecution, announceStep, executionEntity, type ExecutionRow, isFinished } from './executions.js';
import { wakeNextInLine } from './lines.js';
import { isOverheard, replyTo } from './signals.js';

const dateOf = (time: number | null) => (time === null ? null : new Date(time));

/** Writes what one turn of one execution came to. All of it commits together, so each effect happens once. */
export async function recordProgress(work: SystemWork, claim: Claim, progress: Progress): Promise<ExecutionRow> {
  const before = claim.execution;
  const { id } = before;
  const { status, output, error } = progress;
  const neverRan = status === 'CANCELLED' && progress.checkpoints.length === 0;
  const changes = {
    id,
    status,
    state: status === 'COMPLETED' ? null : progress.state,
    wakeAt: dateOf(progress.wakeAt),
    heldBy: null,
    pausedSince: null,
    output,
    error,
    // A retry is a start too, which `throttle` must count.
    startedAt: before.status === 'QUEUED' && !neverRan ? work.now : before.startedAt,
    finishedAt: isFinished(status) ? work.now : null,
  };
  const execution = { ...before, ...changes };
  for (const checkpoint of progress.checkpoints) recordCheckpoint(work, execution, checkpoint);
  // One that ends in its first turn, before it has done anything, has nothing to close. In a storm that is most of them.
  const untouched = before.state === null && progress.commands[0]?.type === 'closeAll';
  for (const command of progress.commands.slice(untouched ? 1 : 0)) await carryOut(work, execution, command);
  await assertNoAnswerMissed(work, claim, progress);
  work.update(executions, changes);

  if (status !== before.status || before.heldBy || before.pausedSince || progress.checkpoints.length > 0) {
    work.audit(work.system, 'advanceExecution', { entity: executionEntity, id, before, after: { status } });
    announceExecution(work, execution);
  }
  if (before.status === 'QUEUED' || isFinished(status)) wakeNextInLine(work, execution);
  if (isFinished(status)) countEnd(work, claim.definition, execution);
  endExecutionClocks(work, work.catalog, execution, () => wokenAt(work, claim));
  if (isFinished(status)) await recordEnd(work, claim, execution, progress);
  return execution;
}

/** When the turn would have come with a worker at hand. A hold is the execution's own delay, and so counts. */
function wokenAt({ now }: Work, { execution: { status, heldBy, pausedSince, wakeAt }, inbox }: Claim): number {
  const causes = [...inbox.map(({ signal }) => signal.at), ...(wakeAt && wakeAt <= now ? [wakeAt.getTime()] : [])];
  return status !== 'WAITING' || heldBy || pausedSince || causes.length === 0 ? now.getTime() : Math.max(...causes);
}

function recordCheckpoint(work: Work, execution: ExecutionRow, checkpoint: Checkpoint): void {
  const { runId: id, status, output, error, parentId, stepId, path, attempt, compensation, input } = checkpoint;
  const outcome = { id, status, output, error, finishedAt: dateOf(checkpoint.finishedAt) };
  announceStep(work, execution, id, status);
  if (!checkpoint.isNew) return work.update(stepRuns, outcome);
  const { organizationId } = work;
  const start = {
    createdAt: new Date(checkpoint.startedAt),
    parentId,
    stepId,
    type: checkpoint.stepType,
    path,
    attempt,
    compensation,
    input,
    computeMs: checkpoint.computeMs,
  };
  work.insert(stepRuns, { organizationId, executionId: execution.id, ...start, ...outcome });
}

/**
 * Someone may have finished a task or a job after this turn read the inbox, and before it tried to cancel that task.
 * They were told that it counted, so the turn starts over with their answer.
 */
async function assertNoAnswerMissed(work: Work, claim: Claim, { checkpoints }: Progress): Promise<void> {
  const cutShort = checkpoints.filter(
    ({ isNew, status, error }) => !isNew && (status === 'CANCELLED' || error?.code === 'timed_out'),
  );
  if (cutShort.length === 0) return;
  const seen = new Set(sequencesSeen(claim));
  const answers = and(eq(signals.executionId, claim.execution.id), not(isOverheard));
  for (const row of await work.orm.select().from(signals).where(answers)) {
    const signal = row.signal as Signal; // Only signals.ts writes it.
    if (!seen.has(row.sequence) && signal.type === 'reply' && cutShort.some(({ runId }) => runId === signal.runId))
      throw new Overtaken();
  }
}

async function recordEnd(
  work: SystemWork,
  { execution: before, event }: Claim,
  execution: ExecutionRow,
  { state }: Progress,
): Promise<void> {
  const { id, status, workflowKey, correlationId, output, error, input, parentId, parentRunId, sensitivity, patients } =
    execution;
  const exposure = { sensitivity, patients };
  const awaited = execution.bond === 'AWAITED' && parentId !== null && parentRunId !== null;
  if (awaited) {
    const failure = error && { ...error, message: `The workflow ${workflowKey} did not complete: ${error.message}` };
    replyTo(
      work,
      parentId,
      parentRunId,
      failure ? { ok: false, error: failure, exposure } : { ok: true, output, exposure },
    );
  }
  if (!error || status === 'CANCELLED') {
    if (state.paged) work.execute(sql`DELETE FROM ${executionPages} WHERE execution_id = ${id}`);
    return;
  }
  const casualty = {
    kind: 'EXECUTION' as const,
    subjectId: id,
    source: workflowKey,
    // The parent has been told, and starts a new child if it is retried. Redriving this one would do the work twice.
    failure: awaited ? { ...error, transient: undefined } : error,
    context: { workflowKey, status, stepId: error.stepId ?? null, input, event: event ? eventFact(event) : null },
    correlationId,
    ...exposure,
  };
  if (before.state === null) fileNewDeadLetter(work, work.catalog, casualty);
  else await fileDeadLetter(work, casualty);
}
