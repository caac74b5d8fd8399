import { type Deadline, isOverdue, levelsOf } from '../core/escalation/escalation.js';
import { principalEntity } from '../core/identity/principals.js';
import type * as enums from '../db/enums.js';
import type { Escalation as Level } from '../engine/protocol.js';
import { builder, defineEnum, type ObjectFields } from './builder.js';
import { optionalLink } from './nodes.js';

export const TaskPriority = defineEnum<enums.TaskPriority>(
  'TaskPriority',
  'How soon a task should be done, as in FHIR.',
  {
    ROUTINE: 'In the normal course of work.',
    URGENT: 'Ahead of routine work.',
    ASAP: 'Ahead of urgent work.',
    STAT: 'At once.',
  },
);

const Escalation = builder.objectRef<Level>('Escalation').implement({
  description: 'One level of what happens to a task or an approval that is overdue.',
  fields: (t) => ({
    at: t.field({
      type: 'DateTime',
      description: 'When it fires, if the record is still open.',
      resolve: ({ at }) => new Date(at),
    }),
    role: t.exposeString('role', { nullable: true, description: 'The key of the role that is told.' }),
    principal: optionalLink(t, principalEntity, 'to', 'Who is told.'),
    reassign: t.exposeBoolean('reassign', {
      description: 'Whether they are given the task, or may fill open seats of the approval.',
    }),
    priority: t.expose('priority', { type: TaskPriority, nullable: true, description: 'What a task is raised to.' }),
  }),
});

export const EscalationInput = builder.inputType('EscalationInput', {
  description: 'One level of what happens to a task that is overdue. Give either `role` or `principalId`.',
  fields: (t) => ({
    after: t.string({ description: 'How long after the due time, such as `30m`; at once by default.' }),
    role: t.string({ description: 'The key of the role to tell.' }),
    principalId: t.id({ description: 'The principal to tell.' }),
    reassign: t.boolean({ description: 'Whether they are given the task too; true by default.' }),
    priority: t.field({ type: TaskPriority, description: 'What to raise its priority to.' }),
  }),
});

/** The fields that tasks and approvals share. */
export const deadlineFields = <Row extends Deadline & { closedAt: Date | null }>(t: ObjectFields<Row>) => ({
  dueAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'When it should be done by.',
    resolve: ({ dueAt }) => dueAt,
  }),
  overdue: t.boolean({
    description: 'Whether it is still open, and its due time has come.',
    resolve: (row, _, { services }) => isOverdue(row, services.clock.now()),
  }),
  escalations: t.field({
    type: [Escalation],
    description: 'What happens while it is overdue, earliest first.',
    resolve: (row) => levelsOf(row),
  }),
  escalationLevel: t.int({
    description: 'How many of `escalations` have fired.',
    resolve: ({ escalationLevel }) => escalationLevel,
  }),
});
