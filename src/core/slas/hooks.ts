import type { ExecutionStatus, TaskStatus } from '../../db/enums.js';
import { matchesAny } from '../../engine/globs.js';
import type { CommandOf } from '../../engine/protocol.js';
import { clockActions, type SlaDefinition } from '../../engine/slas/definition.js';
import { toEnum } from '../../engine/steps/word.js';
import { remember } from '../../lib/collections.js';
import type { Timing } from '../calendars/catalog.js';
import type { Catalog } from '../catalog.js';
import type { Task } from '../tasks/tasks.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';

/**
 * What events, tasks and executions tell SLAs. Each becomes a timer, due at the time that it happened, so that the
 * tenant's turn takes them in order with the clocks' own deadlines. A tenant with no SLA sets none.
 */

type Move = Omit<TimerOf<'moveClocks'>, 'kind'>;

const request = (work: Work, move: Move) => setTimer(work, { kind: 'moveClocks', ...move }, new Date(move.at));

const heard = new WeakMap<Timing, Map<string, boolean>>();

export function offerEventToSlas(work: Work, { timing }: Catalog, { id, type }: { id: string; type: string }): void {
  if (timing.slas.inUse.size === 0) return;
  const listens = ({ definition }: { definition: SlaDefinition }) =>
    clockActions.some((action) => matchesAny(definition[action]?.event, type));
  const types = remember(heard, timing, () => new Map());
  if (remember(types, type, () => [...timing.slas.inUse.values()].some(listens)))
    setTimer(work, { kind: 'followSlaEvent', eventId: id });
}

export function moveClockByStep(work: Work, executionId: string, command: CommandOf<'moveClock'>): void {
  const { sla, action, key, from, at } = command;
  request(work, { action, slas: [sla], key, from, at, executionId });
}

function selects({ tasks }: SlaDefinition, task: Task, workflowKey: string | undefined): boolean {
  const admits = (wanted: string[] | undefined, value: string | null | undefined) =>
    wanted?.includes(value ?? '') ?? true;
  return (
    tasks !== undefined &&
    admits(tasks.priority?.map(toEnum), task.priority) &&
    admits(tasks.role, task.assignRole) &&
    admits(tasks.workflow, workflowKey)
  );
}

export function startTaskClocks(
  work: Work,
  { timing }: Catalog,
  task: Task,
  { sla, workflowKey }: { sla?: string | null; workflowKey?: string } = {},
): void {
  const slas = [...timing.slas.current.values()]
    .filter(({ key, definition }) => key === sla || selects(definition, task, workflowKey))
    .map(({ key }) => key);
  if (slas.length > 0) request(work, { action: 'start', slas, key: task.id, taskId: task.id, at: work.now.getTime() });
}

const onReaching: Record<TaskStatus, Move['action']> = {
  READY: 'resume',
  IN_PROGRESS: 'resume',
  ON_HOLD: 'pause',
  COMPLETED: 'stop',
  FAILED: 'miss',
  CANCELLED: 'cancel',
};

export function moveTaskClocks(work: Work, { timing }: Catalog, { id, status }: Task, before: TaskStatus): void {
  const action = onReaching[status];
  if (timing.slas.inUse.size > 0 && action !== onReaching[before])
    request(work, { action, key: id, taskId: id, at: work.now.getTime() });
}

export function slasOfWorkflow({ slas }: Timing, workflowKey: string): string[] {
  return [...slas.current.values()].flatMap(({ key, definition }) =>
    definition.workflows?.includes(workflowKey) ? key : [],
  );
}

export function startExecutionClocks(work: Work, slas: string[], executionId: string): void {
  if (slas.length > 0) request(work, { action: 'start', slas, key: executionId, executionId, at: work.now.getTime() });
}

/** The clocks of an execution that has failed run on, as a retry may yet meet them. */
export function endExecutionClocks(
  work: Work,
  { timing }: Catalog,
  { id, workflowKey, status }: { id: string; workflowKey: string; status: ExecutionStatus },
  at: () => number,
): void {
  if (timing.slas.inUse.size === 0 || (status !== 'COMPLETED' && status !== 'CANCELLED')) return;
  const slas = [...timing.slas.inUse.values()].flatMap(({ key, definition }) =>
    definition.workflows?.includes(workflowKey) ? key : [],
  );
  if (slas.length > 0)
    request(work, { action: status === 'COMPLETED' ? 'stop' : 'cancel', slas, key: id, executionId: id, at: at() });
}
