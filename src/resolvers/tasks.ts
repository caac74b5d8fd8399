import {
  cancelTask,
  claimTask,
  completeTask,
  createTask,
  failTask,
  holdTask,
  reassignTask,
  resumeTask,
} from '../core/tasks/actions.js';
import { taskChannel, taskEntity, taskListing } from '../core/tasks/tasks.js';
import type { InputFields } from '../schema/builder.js';
import { Sensitivity } from '../schema/enums.js';
import { EscalationInput, TaskPriority } from '../schema/escalations.js';
import { referencesField } from '../schema/references.js';
import { TaskFilter, TaskIntent, TaskUpdate } from '../schema/tasks.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

recordQuery('task', taskEntity);
listQuery('tasks', taskListing, 'Tasks, newest first.', TaskFilter);
subscription(taskChannel, TaskUpdate, TaskFilter);

const taskId = idOf('the task');
const withReason = (t: InputFields) => ({ ...taskId(t), reason: t.string({ description: 'Why, in words.' }) });
const returnsTask = returns('task', taskEntity);

mutation(
  createTask,
  'Opens a task that belongs to no execution.',
  (t) => ({
    title: t.string({ required: true, description: 'What to do, in one line.' }),
    description: t.string({ description: 'What to do, in full.' }),
    assignRole: t.string({ description: 'The key of the role whose members may take it.' }),
    assigneeId: t.id({ description: 'The principal who is to do it.' }),
    priority: t.field({ type: TaskPriority, description: 'ROUTINE by default.' }),
    intent: t.field({ type: TaskIntent, description: 'ORDER by default.' }),
    dueAt: t.field({ type: 'DateTime', description: 'When it should be done by.' }),
    due: t.string({ description: 'In place of `dueAt`: how long from now, such as `2 business days`.' }),
    calendar: t.string({ description: 'The key of the calendar for `due` and `escalations`; `default` by default.' }),
    sla: t.string({ description: 'The key of an SLA whose clock runs until the task ends.' }),
    escalations: t.field({
      type: [EscalationInput],
      description: 'What happens while it is overdue. By default admins are told; with an empty list, nothing does.',
    }),
    form: t.field({
      type: 'JSON',
      description: 'The JSON Schema that its output must meet, or the key of a form that has it.',
    }),
    patient: t.string({ description: "The patient's ID in the publisher's own system." }),
    sensitivity: t.field({ type: Sensitivity, description: 'GENERAL by default.' }),
    siteId: t.id({ description: 'Where it belongs.' }),
    ...referencesField(t),
  }),
  returnsTask,
);

mutation(
  claimTask,
  'Takes a READY task for the caller. Of those who race, one wins and the rest get a `conflict`.',
  taskId,
  returnsTask,
);

mutation(
  reassignTask,
  'Hands a task on. With neither field, it goes back to its role.',
  (t) => ({
    ...taskId(t),
    assigneeId: t.id({ description: 'The principal who is to do it.' }),
    assignRole: t.string({ description: 'The key of the role whose members may take it.' }),
  }),
  returnsTask,
);

mutation(holdTask, 'Sets a task aside.', withReason, returnsTask);
mutation(resumeTask, 'Takes a task off hold.', taskId, returnsTask);

mutation(
  completeTask,
  'Ends a task, and resumes the workflow that waits for it. Of those who race, one wins and the rest get a `conflict`.',
  (t) => ({
    ...taskId(t),
    output: t.field({ type: 'JSON', description: "The result, which must meet its `form`; a waiting step's output." }),
  }),
  returnsTask,
);

mutation(failTask, 'Ends a task that could not be done. A step that waits for it fails.', withReason, returnsTask);
mutation(cancelTask, 'Ends a task that is no longer needed. A step that waits for it fails.', withReason, returnsTask);
