import { executionEntity, stepRunEntity } from '../core/executions/executions.js';
import { principalEntity } from '../core/identity/principals.js';
import { siteEntity } from '../core/organizations/sites.js';
import { assignmentOf, belongsTo, taskChannel, taskEntity } from '../core/tasks/tasks.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { Sensitivity } from './enums.js';
import { deadlineFields, TaskPriority } from './escalations.js';
import { defineNode, optionalLink } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

const TaskStatus = defineEnum<enums.TaskStatus>('TaskStatus', 'Where a task stands.', {
  READY: 'Waiting to be taken up.',
  IN_PROGRESS: 'Claimed.',
  ON_HOLD: 'Set aside until someone resumes it.',
  COMPLETED: 'Done.',
  FAILED: 'Tried, and could not be done.',
  CANCELLED: 'No longer needed.',
});

export const TaskIntent = defineEnum<enums.TaskIntent>('TaskIntent', 'How binding a task is, as in FHIR.', {
  PROPOSAL: 'A suggestion.',
  PLAN: 'Intended, and not yet ordered.',
  ORDER: 'To be done.',
});

defineNode(taskEntity, 'Work for a person.', (t) => ({
  title: t.exposeString('title', { description: 'What to do, in one line.' }),
  description: t.exposeString('description', { nullable: true, description: 'What to do, in full.' }),
  status: t.expose('status', { type: TaskStatus, description: 'Where it stands.' }),
  statusReason: t.exposeString('statusReason', { nullable: true, description: 'Why it is held, failed or cancelled.' }),
  priority: t.expose('priority', { type: TaskPriority, description: 'How soon it should be done.' }),
  intent: t.expose('intent', { type: TaskIntent, description: 'How binding it is.' }),
  assignRole: t.exposeString('assignRole', {
    nullable: true,
    description: 'The key of the role whose members may take it.',
  }),
  assignee: optionalLink(t, principalEntity, 'assigneeId', 'Who is to do it.'),
  mine: t.boolean({
    description: "Whether it is the caller's own, or has no assignee and the caller may take it.",
    resolve: (task, _, { caller }) => belongsTo(assignmentOf(task), caller),
  }),
  ...deadlineFields(t),
  patient: t.exposeString('patient', { nullable: true, description: "The patient's ID in the publisher's system." }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'Inherited from its execution.' }),
  site: optionalLink(t, siteEntity, 'siteId', 'Where it belongs.'),
  form: t.expose('form', { type: 'JSON', nullable: true, description: 'The JSON Schema that its output must meet.' }),
  output: t.expose('output', { type: 'JSON', nullable: true, description: 'What it was completed with.' }),
  closedAt: t.expose('closedAt', { type: 'DateTime', nullable: true, description: 'When it ended.' }),
  closedBy: optionalLink(t, principalEntity, 'closedById', 'Who ended it.'),
  execution: optionalLink(t, executionEntity, 'executionId', 'The execution that opened it.'),
  step: optionalLink(t, stepRunEntity, 'stepRunId', 'The run of the step that opened it.'),
  awaited: t.exposeBoolean('awaited', { description: 'Whether that step waits for it to end.' }),
}));

export const TaskUpdate = defineUpdate(
  taskChannel,
  '`status` is the status at this change; `task` is its state now.',
  statusAtChange(TaskStatus),
);

export const TaskFilter = builder.inputType('TaskFilter', {
  description:
    'Narrows tasks. All that is given must match. A subscriber to an assignment also hears of a task that leaves it.',
  fields: (t) => ({
    status: t.field({ type: [TaskStatus], description: 'Only these statuses.' }),
    priority: t.field({ type: [TaskPriority], description: 'Only these priorities.' }),
    mine: t.boolean({
      description: "If true, only the caller's own, and those with no assignee that the caller may take.",
    }),
    assigneeId: t.id({ description: "Only this principal's." }),
    assignRole: t.string({ description: "Only this role's." }),
    executionId: t.id({ description: "Only this execution's." }),
    patient: t.string({ description: 'Only this patient.' }),
    dueBefore: t.field({ type: 'DateTime', description: 'Only those due before this time.' }),
  }),
});
