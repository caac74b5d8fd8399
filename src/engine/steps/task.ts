import { z } from 'zod';

import { taskIntents, taskPriorities } from '../../db/enums.js';
import { documentKey } from '../definition/document.js';
import { template } from '../templates.js';
import {
  renderOptional,
  renderReference,
  renderTitle,
  resolvePrincipal,
  resolveRole,
  resolveSla,
} from './addressing.js';
import {
  deadlineFields,
  deadlineMistakes,
  deadlineNames,
  deadlineOutbound,
  isoOf,
  patience,
  resolveDeadline,
} from './deadlines.js';
import { formOrKey, resolveForm } from './forms.js';
import { referenceNames, referenceTemplates, resolveReferences } from './references.js';
import { awaitReply, defineStep, done } from './step-type.js';
import { toEnum, word } from './word.js';

export const taskStep = defineStep({
  type: 'task',
  description: "Opens a task. With `wait`, its output is the task's; without, it is `{ taskId }`.",
  fields: () => ({
    title: template.describe('What to do, in one line.'),
    description: template.optional().describe('What to do, in full.'),
    assignRole: template.optional().describe('The key of the role whose members may take the task.'),
    assignee: template.optional().describe('The ID, subject or e-mail address of the member who is to do it.'),
    priority: word(taskPriorities).default('routine').describe('How soon it should be done.'),
    intent: word(taskIntents).default('order').describe('How binding it is.'),
    ...deadlineFields,
    sla: documentKey.optional().describe('The key of an SLA whose clock runs until the task ends.'),
    patient: template.optional().describe("The patient that it is about; by default the execution's."),
    form: formOrKey.optional().describe('The JSON Schema that its output must meet, or the key of a form that has it.'),
    references: referenceTemplates.describe("The IDs of other systems' records by kind, besides the execution's."),
    wait: z.boolean().default(false).describe('Whether the workflow waits until the task ends.'),
    detach: z
      .boolean()
      .optional()
      .describe('Without `wait`: leave it open even if the execution fails or is cancelled.'),
  }),
  check: (step) =>
    step.notification && step.assignRole === undefined && step.assignee === undefined
      ? [
          {
            field: 'notification',
            message: 'There is nobody to notify.',
            suggestion: 'Add "assignRole" or "assignee".',
          },
        ]
      : deadlineMistakes(step),
  names: (step) => [
    { kind: 'role', path: ['assignRole'], value: step.assignRole },
    { kind: 'sla', path: ['sla'], value: step.sla },
    { kind: 'form', path: ['form'], value: typeof step.form === 'string' ? step.form : undefined },
    ...referenceNames(step),
    ...deadlineNames(step),
  ],
  outbound: (step) => deadlineOutbound(step),
  waits: (step, measure) => (step.wait ? patience(step, measure) : 0),
  start(step, run) {
    const task = {
      title: renderTitle(step, run),
      description: renderOptional(step.description, run),
      assignRole: resolveRole(step.assignRole, run),
      assigneeId: resolvePrincipal(step.assignee, run),
      priority: toEnum(step.priority),
      intent: toEnum(step.intent),
    };
    const deadline = resolveDeadline(step, run);
    if (step.sla !== undefined) resolveSla(step.sla, run);
    const taskId = run.newId();
    run.recordInput(Object.assign({}, task, { dueAt: isoOf(deadline.dueAt) }));
    run.issue({
      type: 'createTask',
      taskId,
      runId: run.id,
      ...task,
      ...deadline,
      sla: step.sla,
      patient: renderReference(step.patient, 'patient', run),
      references: resolveReferences(step.references, run),
      form: resolveForm(step.form, run),
      awaited: step.wait,
      detached: !step.wait && (step.detach ?? run.compensating),
    });
    return step.wait ? { memory: { taskId } } : done({ taskId });
  },
  resume: (_step, _memory, run) => awaitReply(run),
  abandon: ({ taskId }, run) => run.issue({ type: 'cancelTask', taskId }),
});
