import { isOneOf } from '../../db/conditions.js';
import { taskPriorities } from '../../db/enums.js';
import { tasks } from '../../db/tables/tasks.js';
import { defineEscalation } from '../escalation/escalation.js';
import { announceTask, handedOn, openStatuses, taskEntity } from './tasks.js';

export const escalateTask = defineEscalation({
  kind: 'escalateTask',
  entity: taskEntity,
  isOpen: isOneOf(tasks.status, openStatuses),
  changesOf(task, { role, to, reassign, priority }) {
    const raises = priority !== null && taskPriorities.indexOf(priority) > taskPriorities.indexOf(task.priority);
    const moves = reassign && (to === null || to !== task.assigneeId);
    return { ...(raises && { priority }), ...(moves && handedOn(task, { assignRole: role, assigneeId: to })) };
  },
  announce: announceTask,
});
