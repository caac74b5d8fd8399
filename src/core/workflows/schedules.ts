import { eq } from 'drizzle-orm';

import { workflows } from '../../db/tables/workflows.js';
import { nextOccurrence, occurrencesToRun, type Schedule } from '../../engine/cron.js';
import { sameJson } from '../../lib/json.js';
import type { Catalog, LiveWorkflow, SystemWork } from '../catalog.js';
import { executionEntity } from '../executions/executions.js';
import { queueExecution } from '../executions/start.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';
import { announceWorkflow, type WorkflowHead } from './workflows.js';

/** The cron that a workflow runs on, if it has one and is enabled. */
export function scheduleOf(
  workflow: Pick<LiveWorkflow, 'enabled' | 'definition'> | undefined,
  organizationZone: string,
): Schedule | undefined {
  const { cron, timeZone = organizationZone, missed = 'once' } = workflow?.definition.trigger ?? {};
  return workflow?.enabled && cron !== undefined ? { cron, timeZone, missed } : undefined;
}

const timesOf = (schedule: Schedule | undefined) => [schedule?.cron, schedule?.timeZone];

/**
 * Follows a change of configuration; the caller holds the turn. While the times stay the same so does the next run,
 * which may be overdue.
 */
export function reschedule(
  work: Work,
  head: Pick<WorkflowHead, 'id' | 'key'> & Partial<Pick<WorkflowHead, 'lastRunAt'>>,
  before: Schedule | undefined,
  after: Schedule | undefined,
): boolean {
  if (sameJson(timesOf(before), timesOf(after))) return false;
  // This transaction may have read the clock before the last run, and must not bring that one round again.
  const from = head.lastRunAt && head.lastRunAt > work.now ? head.lastRunAt : work.now;
  setNextRun(work, head, after ? nextOccurrence(after, from) : null);
  return true;
}

/** Moves the crons that have no time zone of their own. The caller holds the turn. */
export async function followTimeZone(work: Work, catalog: Catalog, timeZone: string): Promise<void> {
  if (timeZone === catalog.timeZone) return;
  for (const head of await work.orm.select().from(workflows)) {
    const workflow = catalog.workflows.get(head.key);
    const moved = reschedule(work, head, scheduleOf(workflow, catalog.timeZone), scheduleOf(workflow, timeZone));
    if (moved) announceWorkflow(work, head);
  }
}

function setNextRun(work: Work, { id, key }: Pick<WorkflowHead, 'id' | 'key'>, nextRunAt: Date | null): void {
  work.update(workflows, { id, nextRunAt });
  if (nextRunAt) setTimer(work, { kind: 'runSchedule', workflowKey: key }, nextRunAt);
}

/** The executions commit with the next time, so an occurrence starts once however many timers point at it. */
export async function runSchedule(work: SystemWork, { workflowKey }: TimerOf<'runSchedule'>): Promise<void> {
  const workflow = work.catalog.workflows.get(workflowKey);
  const schedule = scheduleOf(workflow, work.catalog.timeZone);
  if (!workflow || !schedule) return;
  const [head] = await work.orm.select().from(workflows).where(eq(workflows.key, workflowKey));
  if (!head?.nextRunAt || head.nextRunAt > work.now) return;

  for (const time of occurrencesToRun(schedule, head.nextRunAt, work.now)) {
    const input = { scheduledFor: time.toISOString() };
    const after = queueExecution(work, workflow, { startKind: 'SCHEDULE', input });
    work.audit(work.system, 'startWorkflow', { entity: executionEntity, id: after.id, before: null, after });
    work.update(workflows, { id: head.id, lastRunAt: time });
  }
  setNextRun(work, head, nextOccurrence(schedule, work.now));
  announceWorkflow(work, head);
}
