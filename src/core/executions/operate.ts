import { and, eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { events, executions, stepRuns } from '../../db/tables/index.js';
import { findStep } from '../../engine/definition/walk.js';
import type { Exposure } from '../../engine/protocol.js';
import { required } from '../../lib/collections.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import type { Act } from '../action.js';
import { asSystem, catalogOf, type LiveWorkflow, type SystemWork } from '../catalog.js';
import { callOffRedrive } from '../dead-letters/dead-letters.js';
import { atPresentLevel } from '../events/events.js';
import { line, prose, recordId } from '../input.js';
import { slasOfWorkflow } from '../slas/hooks.js';
import { definitionsOf } from '../workflows/definitions.js';
import { changeHead, headOf } from '../workflows/publish.js';
import { workflowEntity } from '../workflows/workflows.js';
import { advanceAll } from './advance.js';
import { isHalfUndone, whyNotWanted } from './children.js';
import { Circuits, closedCircuit } from './circuits.js';
import { claim } from './claim.js';
import { announceExecution, type Execution, executionEntity, isFinished, unfinishedOf } from './executions.js';
import { release } from './holds.js';
import { wakeNextInLine } from './lines.js';
import { moveToCurrent } from './migrate.js';
import { operation } from './operation.js';
import { cancellation, sendSignal, signalAll } from './signals.js';
import { queueExecution } from './start.js';
import { kindsHeardBy } from './waits.js';

async function findUnfinished(act: Act, id: string): Promise<Execution> {
  const execution = await act.find(executionEntity, id);
  if (isFinished(execution.status))
    throw new AppError('conflict', `The execution has already ended, as ${execution.status}.`);
  return execution;
}

const byId = z.object({ id: recordId });
const byKey = z.object({ key: line() });
const reason = { reason: prose.nullish() };

const cancelledFor = (act: Act, why: string | null | undefined) =>
  cancellation(act, 'cancelled', why ? `Cancelled: ${why}` : 'Cancelled on request.');

/** Runs the execution's turn at once, so that the caller sees its tasks cancelled. */
export const cancelExecution = operation('cancelExecution', byId.extend(reason), async (act, { id, reason }) => {
  const before = await findUnfinished(act, id);
  sendSignal(act, id, cancelledFor(act, reason));
  await advanceAll(await asSystem(act, act.caller.requestId), await claim(act, eq(executions.id, id)));
  const execution = await act.find(executionEntity, id);
  act.record(executionEntity, id, before, { status: execution.status });
  return { execution };
});

export const pauseExecution = operation('pauseExecution', byId, async (act, { id }) => {
  const before = await findUnfinished(act, id);
  const execution = act.change(executionEntity, before, {
    heldBy: 'PAUSED',
    wakeAt: null,
    pausedSince: before.pausedSince ?? act.now,
  });
  announceExecution(act, execution);
  wakeNextInLine(act, execution);
  if (before.heldBy === 'CIRCUIT_OPEN') {
    const circuits = await Circuits.load(await asSystem(act, act.caller.requestId));
    circuits.noteHeld(before);
    circuits.save();
  }
  return { execution };
});

export const resumeExecution = operation('resumeExecution', byId, async (act, { id }) => {
  const before = await findUnfinished(act, id);
  if (before.heldBy !== 'PAUSED') throw new AppError('conflict', 'The execution was not paused with pauseExecution.');
  const execution = act.change(executionEntity, before, { heldBy: null, wakeAt: before.createdAt });
  announceExecution(act, execution);
  act.wake();
  return { execution };
});

/** Puts a FAILED or TIMED_OUT execution back in its line. The caller holds the turn. */
export async function retryExecution(work: SystemWork, id: string, { useCurrentVersion = false }): Promise<void> {
  const [found] = await work.orm.select().from(executions).where(eq(executions.id, id));
  const execution = required(found, "a dead letter's execution");
  const unwanted = await whyNotWanted(work, execution);
  if (unwanted && !isHalfUndone(execution)) throw new AppError('conflict', `${unwanted} Resolve this one.`);
  if (useCurrentVersion) await moveToCurrent(work, execution);
  const changes = { id, status: 'QUEUED' as const, error: null, finishedAt: null, wakeAt: work.now };
  work.update(executions, changes);
  sendSignal(work, id, { type: 'retry', at: work.now.getTime() });
  // It then only finishes its undoing.
  if (unwanted) sendSignal(work, id, cancellation(work, 'parent_cancelled', unwanted));
  announceExecution(work, { ...execution, ...changes });
}

export const rerunExecution = operation(
  'rerunExecution',
  byId.extend({ fromStep: line().nullish(), useCurrentVersion: z.boolean().nullish() }),
  async (act, { id, fromStep, useCurrentVersion }) => {
    const original = await act.find(executionEntity, id);
    if (!isFinished(original.status)) throw new AppError('conflict', 'The execution has not ended. Cancel it first.');
    const workflow = await versionToRerun(act, original, useCurrentVersion ?? false);
    if (fromStep != null) {
      const ran = and(
        eq(stepRuns.executionId, id),
        equalsIfGiven(stepRuns.stepId, fromStep),
        eq(stepRuns.compensation, false),
      );
      if (!findStep(workflow.definition.steps, fromStep) || (await act.orm.$count(stepRuns, ran)) === 0) {
        throw invalidInput({ fromStep: 'must be the ID of a step that the execution came to' });
      }
    }
    const { eventId, input, listensAfter, correlationId, siteId } = original;
    const [event] = eventId === null ? [] : await act.orm.select().from(events).where(eq(events.id, eventId));
    const catalog = await catalogOf(act);
    const slas = slasOfWorkflow(catalog.timing, workflow.key);
    const seen = [...(event ? [event] : []), ...(await kindsHeardBy(act, id))];
    const { sensitivity, patients } = seen.reduce<Exposure>(
      (all, kind) => atPresentLevel(catalog, kind, all),
      original,
    );
    const execution = queueExecution(
      act,
      { ...workflow, slas },
      {
        startKind: 'RERUN',
        rerunOfId: id,
        references: original.references,
        requesters: [...new Set([...original.requesters, act.caller.principalId])],
        ...{ event, eventId, input, listensAfter, correlationId, sensitivity, patients, siteId },
      },
    );
    if (fromStep != null)
      sendSignal(act, execution.id, { type: 'rerun', at: act.now.getTime(), executionId: id, stepId: fromStep });
    act.record(executionEntity, execution.id, null, execution);
    await callOffRedrive(act, id);
    return { execution };
  },
);

async function versionToRerun(
  act: Act,
  { workflowKey: key, workflowVersionId }: Execution,
  current: boolean,
): Promise<Pick<LiveWorkflow, 'key' | 'versionId' | 'definition'>> {
  const head = await headOf(act, key);
  if (!head.enabled) throw new AppError('conflict', `The workflow "${key}" is disabled.`);
  const versionId = current ? head.currentVersionId : workflowVersionId;
  return { key, versionId, definition: required((await definitionsOf(act, [versionId])).get(versionId), 'a version') };
}

export const pauseWorkflow = operation('pauseWorkflow', byKey, async (act, { key }) => {
  const head = await headOf(act, key);
  return changeHead(act, head, { pausedAt: head.pausedAt ?? act.now });
});

export const resumeWorkflow = operation('resumeWorkflow', byKey, async (act, { key }) => {
  const head = await headOf(act, key);
  release(act, key, 'WORKFLOW_PAUSED');
  return changeHead(act, head, { pausedAt: null });
});

export const resetCircuit = operation('resetCircuit', byKey, async (act, { key }) => {
  const head = await headOf(act, key);
  release(act, key, 'CIRCUIT_OPEN');
  return changeHead(act, head, closedCircuit);
});

export const cancelWorkflow = operation('cancelWorkflow', byKey.extend(reason), async (act, { key, reason }) => {
  const workflow = await act.find(workflowEntity, (await headOf(act, key)).currentVersionId);
  const count = await signalAll(act, unfinishedOf(key), cancelledFor(act, reason));
  act.record(workflowEntity, workflow.id, {}, { cancelled: count });
  return { workflow, count };
});
