import { and, eq, isNull, lt, or, sql } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import { type TaskPriority, type TaskStatus, UNATTRIBUTED } from '../../db/enums.js';
import { executions } from '../../db/tables/executions.js';
import { tasks } from '../../db/tables/tasks.js';
import type { Actor } from '../access/caller.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';

export const taskEntity = defineEntity({
  name: 'Task',
  table: tasks,
  permission: 'tasks.read',
  audited: [
    'status',
    'priority',
    'intent',
    'assignRole',
    'assigneeId',
    'dueAt',
    'escalations',
    'escalationLevel',
    'sensitivity',
    'siteId',
    'executionId',
    'awaited',
    'closedAt',
    'closedById',
  ],
  exposed: {
    sensitivity: tasks.sensitivity,
    patient: tasks.patient,
    // As `alsoAbout` has it: the step's own patient does not account for protected data that names nobody.
    patients: sql`(SELECT CASE WHEN json_array_length(${executions.patients}) = 0 AND ${tasks.sensitivity} <> 'GENERAL'
      THEN json_build_array(${UNATTRIBUTED}::text) ELSE ${executions.patients} END
      FROM ${executions} WHERE ${executions.id} = ${tasks.executionId})`,
    columns: [
      'id',
      'createdAt',
      'sensitivity',
      'status',
      'priority',
      'intent',
      'patient',
      'dueAt',
      'closedAt',
      'executionId',
    ],
    filters: ['status', 'priority', 'patient', 'dueBefore'],
  },
});

export type Task = RowOf<typeof taskEntity>;

export const openStatuses: TaskStatus[] = ['READY', 'IN_PROGRESS', 'ON_HOLD'];

interface Assignment {
  role: string | null;
  principalId: string | null;
}

export const assignmentOf = (task: Task): Assignment => ({ role: task.assignRole, principalId: task.assigneeId });

/** A task is the assignee's; with no assignee, its role's; with neither, anyone's. */
export function belongsTo({ role, principalId }: Assignment, actor: Actor): boolean {
  return principalId === null ? role === null || role === actor.role : principalId === actor.principalId;
}

const belongsToInSql = (actor: Actor) =>
  or(
    eq(tasks.assigneeId, actor.principalId),
    and(isNull(tasks.assigneeId), or(isNull(tasks.assignRole), eq(tasks.assignRole, sql`${actor.role}`))),
  );

export type TaskFilter = Optional<{
  status: TaskStatus[];
  priority: TaskPriority[];
  mine: boolean;
  assigneeId: string;
  assignRole: string;
  executionId: string;
  patient: string;
  dueBefore: Date;
}>;

export const taskListing: Listing<Task, TaskFilter> = {
  entity: taskEntity,
  where: (filter, actor) =>
    and(
      oneOfIfGiven(tasks.status, filter.status),
      oneOfIfGiven(tasks.priority, filter.priority),
      ...(['assigneeId', 'assignRole', 'executionId', 'patient'] as const).map((field) =>
        equalsIfGiven(tasks[field], filter[field]),
      ),
      filter.mine ? belongsToInSql(actor) : undefined,
      filter.dueBefore ? lt(tasks.dueAt, filter.dueBefore) : undefined,
    ),
};

export const taskChannel: Channel<'task', Task, TaskFilter> = {
  topic: 'task',
  entity: taskEntity,
  matches: (change, filter, actor) =>
    allows(filter.status, change.status) &&
    allows(filter.priority, change.priority) &&
    allowsId(filter.executionId, change.executionId) &&
    allows(filter.patient, change.patient) &&
    (!filter.dueBefore || (change.dueAt !== null && change.dueAt < filter.dueBefore.getTime())) &&
    change.assignments.some(
      (assignment) =>
        allowsId(filter.assigneeId, assignment.principalId) &&
        allows(filter.assignRole, assignment.role) &&
        (!filter.mine || belongsTo(assignment, actor)),
    ),
};

export const tasksOfExecution: Relation<Task> = { entity: taskEntity, column: tasks.executionId };

/** What a task has before anyone has touched it. */
export const untouched = {
  status: 'READY',
  statusReason: null,
  references: null,
  output: null,
  escalationLevel: 0,
  messages: null,
  closedAt: null,
  closedById: null,
} as const;

/** A task that changes hands must be claimed anew; one on hold stays so. It keeps its role unless given another. */
export function handedOn(task: Task, { assignRole, assigneeId }: Pick<Task, 'assignRole' | 'assigneeId'>) {
  const held = task.status === 'ON_HOLD' ? { statusReason: task.statusReason } : { status: 'READY' as const };
  return { ...held, assigneeId, assignRole: assignRole ?? task.assignRole };
}

export function announceTask(work: Work, task: Task, before?: Task): void {
  const { id, status, priority, executionId, patient } = task;
  const assignments = (before ? [task, before] : [task]).map(assignmentOf);
  work.announce({
    topic: 'task',
    id,
    status,
    priority,
    assignments,
    executionId,
    patient,
    dueAt: task.dueAt?.getTime() ?? null,
  });
}
