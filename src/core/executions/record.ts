import { executions, stepRuns } from '../../db/tables/executions.js';
import type { Progress } from '../../engine/interpreter.js';
import type { Checkpoint, Command } from '../../engine/protocol.js';
import { sendNotification } from '../notifications/notifications.js';
import { cancelTasks, openTask } from '../tasks/for-workflows.js';
import type { Author, Work } from '../work.js';
import type { ExecutionRow } from './claim.js';
import { announceExecution, executionEntity, isFinished } from './executions.js';

const dateOf = (time: number | null) => (time === null ? null : new Date(time));

/** Writes what one turn of one execution came to. All of it commits together, so each effect happens once. */
export async function recordProgress(
  work: Work,
  system: Author,
  execution: ExecutionRow,
  progress: Progress,
): Promise<void> {
  const { id } = execution;
  const { status } = progress;
  for (const checkpoint of progress.checkpoints) recordCheckpoint(work, id, checkpoint);
  for (const command of progress.commands) await carryOut(work, system, execution, command);
  work.update(executions, {
    id,
    status,
    state: progress.state,
    wakeAt: dateOf(progress.wakeAt),
    output: progress.output,
    error: progress.error,
    startedAt: execution.startedAt ?? work.now,
    finishedAt: isFinished(status) ? work.now : null,
  });
  if (status === execution.status && progress.checkpoints.length === 0) return;
  work.audit(system, 'advanceExecution', { entity: executionEntity, id, before: execution, after: { status } });
  announceExecution(work, { ...execution, status });
}

function recordCheckpoint(work: Work, executionId: string, checkpoint: Checkpoint): void {
  const { runId: id, status, output, error } = checkpoint;
  const outcome = { id, status, output, error, finishedAt: dateOf(checkpoint.finishedAt) };
  if (!checkpoint.isNew) return work.update(stepRuns, outcome);
  work.insert(stepRuns, {
    ...outcome,
    organizationId: work.organizationId,
    createdAt: new Date(checkpoint.startedAt),
    executionId,
    stepId: checkpoint.stepId,
    type: checkpoint.stepType,
    input: checkpoint.input,
  });
}

function carryOut(work: Work, system: Author, execution: ExecutionRow, command: Command): void | Promise<void> {
  const inherited = {
    executionId: execution.id,
    patient: execution.patients[0] ?? null,
    sensitivity: execution.sensitivity,
  };
  switch (command.type) {
    case 'createTask':
      return openTask(work, system, command, { ...inherited, siteId: execution.siteId });
    case 'cancelTask':
      return cancelTasks(work, system, { id: command.taskId });
    case 'notify':
      return sendNotification(work, { ...command, id: command.notificationId, ...inherited });
  }
}
