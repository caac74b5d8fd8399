import { and, type SQL } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { tasks } from '../../db/tables/tasks.js';
import type { CommandOf } from '../../engine/protocol.js';
import type { SystemWork } from '../catalog.js';
import { awaitNextLevel } from '../escalation/escalation.js';
import { callAttention } from '../notifications/sending.js';
import { mentionPatient } from '../patients/mention.js';
import { linkReferences } from '../references/links.js';
import { moveTaskClocks, startTaskClocks } from '../slas/hooks.js';
import { announceTask, openStatuses, type Task, taskEntity, untouched } from './tasks.js';

export async function openTask(
  work: SystemWork,
  command: CommandOf<'createTask'>,
  inherited: Pick<Task, 'executionId' | 'patient' | 'sensitivity' | 'siteId' | 'references'>,
  workflowKey: string,
): Promise<void> {
  const { taskId: id, title, description, priority, intent, assignRole, assigneeId, form, awaited, detached } = command;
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
    form,
    awaited,
    detached,
    patient: command.patient ?? inherited.patient,
    dueAt: command.dueAt === null ? null : new Date(command.dueAt),
    escalations: command.escalations,
    messages: command.messages,
    stepRunId: command.runId,
  };
  work.insert(tasks, task);
  linkReferences(work, 'TASK', task);
  work.audit(work.system, 'createTask', { entity: taskEntity, id, before: null, after: summary });
  mentionPatient(work, command.patient);
  announceTask(work, task);
  awaitNextLevel(work, 'escalateTask', task);
  startTaskClocks(work, work.catalog, task, { sla: command.sla, workflowKey });
  const message = task.messages?.opening;
  if (!message) return;
  const addressee = { role: assignRole, to: assigneeId };
  const words = { heading: 'New task', body: `Task ${id} awaits you.`, message };
  await callAttention(work, { kind: 'Task', subject: task, addressee, holders: [addressee], ...words });
}

/** Cancels those that are still open, and gives them. Their execution is not signalled, as it is the one asking. */
export async function cancelTasks(work: SystemWork, which: SQL | undefined): Promise<Task[]> {
  const open = await work.orm
    .select()
    .from(tasks)
    .where(and(which, isOneOf(tasks.status, openStatuses)))
    .for('no key update');
  const ending = {
    status: 'CANCELLED' as const,
    statusReason: 'Its workflow no longer needs it.',
    closedAt: work.now,
    closedById: work.system.principalId,
  };
  for (const task of open) {
    work.update(tasks, { id: task.id, ...ending });
    work.audit(work.system, 'cancelTask', { entity: taskEntity, id: task.id, before: task, after: ending });
    announceTask(work, { ...task, ...ending });
    moveTaskClocks(work, work.catalog, { ...task, ...ending }, task.status);
  }
  return open;
}
