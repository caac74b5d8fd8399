import { and } from 'drizzle-orm';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { tasks } from '../../db/tables/tasks.js';
import type { Command } from '../../engine/protocol.js';
import type { Author, Work } from '../work.js';
import { announceTask, openStatuses, type Task, taskEntity, untouched } from './tasks.js';

export function openTask(
  work: Work,
  system: Author,
  command: Extract<Command, { type: 'createTask' }>,
  inherited: Pick<Task, 'executionId' | 'patient' | 'sensitivity' | 'siteId'>,
): void {
  const { taskId: id, title, description, priority, intent, assignRole, assigneeId, awaited } = command;
  const summary = { title, priority, assignRole, assigneeId, executionId: inherited.executionId };
  const task: Task = {
    organizationId: work.organizationId,
    id,
    createdAt: work.now,
    ...untouched,
    ...inherited,
    ...summary,
    description,
    intent,
    awaited,
    dueAt: command.dueAt === null ? null : new Date(command.dueAt),
    stepRunId: command.runId,
  };
  work.insert(tasks, task);
  work.audit(system, 'createTask', { entity: taskEntity, id, before: null, after: summary });
  announceTask(work, task);
}

/** Cancels those that are still open. Their execution is not signalled, as it is the one asking. */
export async function cancelTasks(
  work: Work,
  system: Author,
  which: { id: string } | { executionId: string },
): Promise<void> {
  const chosen =
    'id' in which ? equalsIfGiven(tasks.id, which.id) : equalsIfGiven(tasks.executionId, which.executionId);
  const open = await work.orm
    .select()
    .from(tasks)
    .where(and(chosen, isOneOf(tasks.status, openStatuses)))
    .for('no key update');
  const ending = {
    status: 'CANCELLED' as const,
    statusReason: 'Its workflow no longer needs it.',
    closedAt: work.now,
    closedById: system.principalId,
  };
  for (const task of open) {
    work.update(tasks, { id: task.id, ...ending });
    work.audit(system, 'cancelTask', { entity: taskEntity, id: task.id, before: task, after: ending });
    announceTask(work, { ...task, ...ending });
  }
}
