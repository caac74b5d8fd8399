import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { scheduledStarts } from '../../db/tables/scheduled-starts.js';
import { StepError } from '../../engine/steps/step-type.js';
import { AppError } from '../../lib/errors.js';
import type { SystemWork } from '../catalog.js';
import { findEvent } from '../events/events.js';
import { withholdLater } from '../events/withheld.js';
import { operation } from '../executions/operation.js';
import { queueExecution, startFrom } from '../executions/start.js';
import { recordId } from '../input.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import { type Move, planMove } from './plan.js';
import { announceScheduledStart, type ScheduledStart, scheduledStartEntity } from './scheduled-starts.js';

const DATES_REMEMBERED = 50;

function save(work: SystemWork, action: string, { before, after }: Move): void {
  if (before) work.update(scheduledStarts, after);
  else work.insert(scheduledStarts, after);
  work.audit(work.system, action, { entity: scheduledStartEntity, id: after.id, before: before ?? null, after });
  announceScheduledStart(work, after);
}

/** The caller holds the turn. */
export function applyMove(work: SystemWork, move: Move): void {
  save(work, 'scheduleStart', move);
  const { id, status, startAt } = move.after;
  if (status !== 'PENDING' || !startAt) return;
  if (move.before?.status === 'PENDING' && move.before.startAt?.getTime() === startAt.getTime()) return;
  // No earlier than now, so that the events which are already waiting can still move it.
  setTimer(work, { kind: 'startAtDate', scheduledStartId: id }, startAt > work.now ? startAt : work.now);
}

export async function followDate(work: SystemWork, { eventId, workflowKey }: TimerOf<'followDate'>): Promise<void> {
  const workflow = work.catalog.workflows.get(workflowKey);
  const event = await findEvent(work, eventId);
  if (!workflow || !event) return;
  try {
    const move = await planMove(work, workflow, event, { at: event.createdAt, depth: event.lineage?.depth ?? 0 });
    if (move) applyMove(work, move);
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    await withholdLater(work, event, workflowKey, error);
  }
}

export async function startAtDate(work: SystemWork, { scheduledStartId }: TimerOf<'startAtDate'>): Promise<void> {
  const [before] = await work.orm.select().from(scheduledStarts).where(eq(scheduledStarts.id, scheduledStartId));
  if (before?.status !== 'PENDING' || !before.date || !before.startAt || before.startAt > work.now) return;
  const finish = (action: string, changes: Partial<ScheduledStart>) =>
    save(work, action, { before, after: { ...before, ...changes, updatedAt: work.now } });

  const workflow = work.catalog.workflows.get(before.workflowKey);
  const event = await findEvent(work, before.eventId);
  if (!workflow?.enabled || !workflow.definition.trigger?.at || !event) {
    return finish('cancelScheduledStart', { status: 'CANCELLED', cancelReason: 'UNAVAILABLE' });
  }
  const input = { scheduledFor: before.startAt.toISOString() };
  const execution = queueExecution(work, workflow, {
    ...startFrom(work.catalog, event, 'DATE'),
    input,
    depth: before.depth,
  });
  const startedFor = [...before.startedFor, before.date].slice(-DATES_REMEMBERED);
  finish('startWorkflow', { status: 'STARTED', executionId: execution.id, startedFor });
}

export const cancelScheduledStart = operation(
  'cancelScheduledStart',
  z.object({ id: recordId }),
  async (act, { id }) => {
    const before = await act.find(scheduledStartEntity, id);
    if (before.status !== 'PENDING') throw new AppError('conflict', `The scheduled start is already ${before.status}.`);
    const scheduledStart = act.change(scheduledStartEntity, before, {
      status: 'CANCELLED',
      cancelReason: 'MANUAL',
      updatedAt: act.now,
    });
    announceScheduledStart(act, scheduledStart);
    return { scheduledStart };
  },
);
