import { z } from 'zod';

import { sensitivities, taskIntents, taskPriorities, type TaskStatus } from '../../db/enums.js';
import { anyDuration } from '../../engine/durations.js';
import type { Exposure, Reply } from '../../engine/protocol.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import { limits } from '../../lib/limits.js';
import { holds, type Requirement } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { namedCalendar } from '../calendars/preview.js';
import { catalogOf } from '../catalog.js';
import { awaitNextLevel } from '../escalation/escalation.js';
import { escalationsInput, resolveEscalations } from '../escalation/input.js';
import { replyTo } from '../executions/signals.js';
import { formOfTask } from '../forms/for-tasks.js';
import { assertActivePrincipal, assertRoleExists } from '../identity/roles.js';
import { jsonValue, line, prose, recordId, reference, storableJson } from '../input.js';
import { siteEntity } from '../organizations/sites.js';
import { mentionPatient } from '../patients/mention.js';
import { assertNotQuarantined, linkReferences } from '../references/links.js';
import { referencesInput } from '../references/mentions.js';
import { vetReferences } from '../references/validator.js';
import { moveTaskClocks, startTaskClocks } from '../slas/hooks.js';
import {
  announceTask,
  assignmentOf,
  belongsTo,
  handedOn,
  openStatuses,
  type Task,
  taskEntity,
  untouched,
} from './tasks.js';

const assignment = { assignRole: line().nullable().default(null), assigneeId: recordId.nullable().default(null) };

async function assertAssignable(
  act: Act,
  { assignRole, assigneeId }: Pick<Task, 'assignRole' | 'assigneeId'>,
): Promise<void> {
  if (assignRole !== null) assertRoleExists(await catalogOf(act), assignRole, 'assignRole');
  if (assigneeId !== null) await assertActivePrincipal(act, assigneeId, 'assigneeId');
}

export const createTask = defineAction({
  name: 'createTask',
  permission: 'tasks.create',
  input: z.object({
    title: line(limits.titleLength),
    description: prose.nullable().default(null),
    ...assignment,
    priority: z.enum(taskPriorities).nullish(),
    intent: z.enum(taskIntents).nullish(),
    sensitivity: z.enum(sensitivities).nullish(),
    dueAt: z.date().nullable().default(null),
    due: anyDuration.nullish(),
    calendar: line().nullish(),
    sla: line().nullish(),
    escalations: escalationsInput,
    form: storableJson.default(null),
    patient: reference.nullable().default(null),
    siteId: recordId.nullable().default(null),
    references: referencesInput,
  }),
  async run(act, { due, calendar: calendarKey, sla, ...input }) {
    await assertAssignable(act, input);
    if (input.siteId !== null) await act.find(siteEntity, input.siteId);
    const catalog = await catalogOf(act);
    const calendar = namedCalendar(catalog, { calendar: calendarKey, siteId: input.siteId });
    if (sla != null && !catalog.timing.slas.current.has(sla)) throw invalidInput({ sla: 'is not the key of an SLA' });
    if (due != null && input.dueAt !== null) throw invalidInput({ due: 'cannot be given with dueAt' });
    const dueAt = due == null ? input.dueAt : new Date(calendar.add(act.now.getTime(), due));
    const task = act.create(taskEntity, {
      ...untouched,
      ...input,
      dueAt,
      priority: input.priority ?? 'ROUTINE',
      intent: input.intent ?? 'ORDER',
      ...(await formOfTask(act, input.form, input.sensitivity ?? 'GENERAL')),
      references: await vetReferences(act, input.references),
      escalations: await resolveEscalations(act, { ...input, dueAt }, calendar),
      executionId: null,
      stepRunId: null,
      awaited: false,
      detached: false,
    });
    mentionPatient(act, task.patient);
    linkReferences(act, 'TASK', task);
    announceTask(act, task);
    awaitNextLevel(act, 'escalateTask', task);
    startTaskClocks(act, catalog, task, { sla });
    return { task };
  },
});

const which = z.object({ id: recordId });
const withReason = which.extend({ reason: prose.nullable().default(null) });

/** One edge of the task's state machine. The row is locked from check to commit, so of those who race, one wins. */
function transition<Schema extends z.ZodType<{ id: string }>>(options: {
  name: string;
  permission?: Requirement;
  input: Schema;
  from: TaskStatus[];
  to(act: Act, task: Task, input: z.output<Schema>): Partial<Task> | Promise<Partial<Task>>;
}) {
  return defineAction({
    name: options.name,
    permission: options.permission ?? ['tasks.work', 'tasks.manage'],
    input: options.input,
    async run(act, input) {
      const [before, catalog] = await Promise.all([act.find(taskEntity, input.id), catalogOf(act)]);
      if (!options.from.includes(before.status)) {
        throw new AppError(
          'conflict',
          `The task is ${before.status}, and ${options.name} needs it to be ${options.from.join(' or ')}.`,
        );
      }
      if (!holds(act.caller, 'tasks.manage') && !belongsTo(assignmentOf(before), act.caller)) {
        throw new AppError(
          'forbidden',
          'This task is assigned to someone else; acting on it needs the permission tasks.manage.',
        );
      }
      const changes = { statusReason: null, ...(await options.to(act, before, input)) };
      const closes = !openStatuses.includes(changes.status ?? before.status);
      const task = act.change(
        taskEntity,
        before,
        closes ? { ...changes, closedAt: act.now, closedById: act.caller.principalId } : changes,
      );
      announceTask(act, task, before);
      moveTaskClocks(act, catalog, task, before.status);
      if (closes && task.awaited && task.executionId && task.stepRunId)
        replyTo(act, task.executionId, task.stepRunId, { exposure: exposureOfAnswer(task), ...replyOf(task) });
      return { task };
    },
  });
}

/** A step can give its task another patient than the execution's, and the answer is then that patient's data. */
const exposureOfAnswer = ({ patient }: Task): Exposure | undefined =>
  patient === null ? undefined : { sensitivity: 'GENERAL', patients: [patient] };

function replyOf({ status, statusReason, output }: Task): Reply {
  if (status === 'COMPLETED') return { ok: true, output };
  const [code, what] =
    status === 'FAILED' ? ['task_failed', 'The task failed'] : ['task_cancelled', 'The task was cancelled'];
  return { ok: false, error: { code, message: statusReason ? `${what}: ${statusReason}` : `${what}.` } };
}

export const claimTask = transition({
  name: 'claimTask',
  input: which,
  from: ['READY'],
  async to(act, task) {
    await assertNotQuarantined(act, 'task', task);
    return { status: 'IN_PROGRESS', assigneeId: act.caller.principalId };
  },
});

export const reassignTask = transition({
  name: 'reassignTask',
  input: which.extend(assignment),
  from: openStatuses,
  async to(act, task, input) {
    await assertAssignable(act, input);
    return handedOn(task, input);
  },
});

export const holdTask = transition({
  name: 'holdTask',
  input: withReason,
  from: ['READY', 'IN_PROGRESS'],
  to: (_act, _task, { reason }) => ({ status: 'ON_HOLD', statusReason: reason }),
});

export const resumeTask = transition({
  name: 'resumeTask',
  input: which,
  from: ['ON_HOLD'],
  to: ({ caller }, task) => ({ status: task.assigneeId === caller.principalId ? 'IN_PROGRESS' : 'READY' }),
});

export const completeTask = transition({
  name: 'completeTask',
  input: which.extend({ output: jsonValue.optional() }),
  from: ['READY', 'IN_PROGRESS'],
  async to(act, task, { output = null }) {
    await assertNotQuarantined(act, 'task', task);
    const { form } = task;
    const errors = form === null ? undefined : compileSchema(form, 'form')(output, 'output');
    if (errors) throw invalidInput(errors);
    return { status: 'COMPLETED', output };
  },
});

export const failTask = transition({
  name: 'failTask',
  input: withReason,
  from: openStatuses,
  to: (_act, _task, { reason }) => ({ status: 'FAILED', statusReason: reason }),
});

export const cancelTask = transition({
  name: 'cancelTask',
  permission: 'tasks.manage',
  input: withReason,
  from: openStatuses,
  to: (_act, _task, { reason }) => ({ status: 'CANCELLED', statusReason: reason }),
});
