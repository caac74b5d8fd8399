import { isOneOf } from '../../db/conditions.js';
import { taskPriorities } from '../../db/enums.js';
import { tasks } from '../../db/tables/tasks.js';
import type { Escalation } from '../../engine/protocol.js';
import { defineEscalation } from '../escalation/escalation.js';
import { announceTask, handedOn, openStatuses, type Task, taskEntity } from './tasks.js';

export function escalatedTask(task: Task, { role, to, reassign, priority }: Escalation): Partial<Task> {
  const raises = priority !== null && taskPriorities.indexOf(priority) > taskPriorities.indexOf(task.priority);
  const moves = reassign && (to === null || to !== task.assigneeId);
  return { ...(raises && { priority }), ...(moves && handedOn(task, { assignRole: role, assigneeId: to })) };
}

export const escalateTask = defineEscalation({
  kind: 'escalateTask',
  entity: taskEntity,
  isOpen: isOneOf(tasks.status, openStatuses),
  changesOf: escalatedTask,
  holdersOf: ({ assignRole, assigneeId }) => [{ role: assignRole, to: assigneeId }],
  announce: announceTask,
});
