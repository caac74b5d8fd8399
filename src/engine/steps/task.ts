import { z } from 'zod';

import { taskIntents, taskPriorities } from '../../db/enums.js';
import { addDuration, duration } from '../durations.js';
import { template } from '../templates.js';
import { renderOptional, renderTitle, resolvePrincipal, resolveRole } from './addressing.js';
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
    due: duration.optional().describe('How long after opening it is due.'),
    wait: z.boolean().default(false).describe('Whether the workflow waits until the task ends.'),
  }),
  roles: (step) => [{ path: ['assignRole'], key: step.assignRole }],
  start(step, run) {
    const task = {
      title: renderTitle(step, run),
      description: renderOptional(step.description, run),
      assignRole: resolveRole(step.assignRole, run),
      assigneeId: resolvePrincipal(step.assignee, run),
      priority: toEnum(step.priority),
      intent: toEnum(step.intent),
    };
    const dueAt = step.due === undefined ? null : addDuration(run.now, step.due);
    const taskId = run.newId();
    run.recordInput({ ...task, dueAt: dueAt === null ? null : new Date(dueAt).toISOString() });
    run.issue({ type: 'createTask', taskId, runId: run.id, ...task, dueAt, awaited: step.wait });
    return step.wait ? { memory: { taskId } } : done({ taskId });
  },
  resume: (_step, _memory, run) => awaitReply(run),
  abandon: ({ taskId }, run) => run.issue({ type: 'cancelTask', taskId }),
});
