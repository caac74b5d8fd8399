import { and, eq, isNotNull, ne, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import {
  approvals,
  consentWaits,
  deliveries,
  eventWaits,
  executionPages,
  executions,
  jobs,
  stepRuns,
  tasks,
} from '../../db/tables/index.js';
import { alsoAbout, alsoAt, mergeExposures } from '../../engine/exposure.js';
import type { Command, CommandOf, Exposure } from '../../engine/protocol.js';
import { required } from '../../lib/collections.js';
import { cancelApprovals, openApproval } from '../approvals/for-workflows.js';
import type { SystemWork } from '../catalog.js';
import { queueCall } from '../connections/carrier.js';
import { checkConsent, stopAwaitingConsent } from '../consents/waits.js';
import { recordDecision } from '../decisions/evaluations.js';
import { cancelDeliveries } from '../deliveries/deliveries.js';
import { appendEvent, newEvent } from '../events/append.js';
import { cancelJobs, openJob } from '../jobs/for-workflows.js';
import { notify } from '../notifications/sending.js';
import { handedDown } from '../references/for-workflows.js';
import { claimsOfEvent, referencesIn } from '../references/mentions.js';
import { moveClockByStep } from '../slas/hooks.js';
import { cancelTasks, openTask } from '../tasks/for-workflows.js';
import { resumeChild } from './children.js';
import type { Execution } from './executions.js';
import { cancellation, sendSignal, signalAll } from './signals.js';
import { queueExecution } from './start.js';
import { listen, stopListening } from './waits.js';

/** What a record that an execution makes takes over from it. */
export function inheritedFrom({ id, patients, sensitivity }: Execution) {
  return { executionId: id, patient: patients[0] ?? null, sensitivity };
}

/** Does one of the engine's commands. `execution` is changed in place where a later command must see the change. */
export async function carryOut(work: SystemWork, execution: Execution, command: Command): Promise<void> {
  switch (command.type) {
    case 'createTask':
      return openTask(
        work,
        command,
        {
          siteId: execution.siteId,
          ...inheritedFrom(execution),
          references: handedDown(execution, command.references),
        },
        execution.workflowKey,
      );
    case 'cancelTask':
      return void (await cancelTasks(work, eq(tasks.id, command.taskId)));
    case 'requestApproval': {
      const { siteId, requesters } = execution;
      return openApproval(work, command, { siteId, requesters, ...inheritedFrom(execution) });
    }
    case 'cancelApproval':
      return cancelApprovals(work, eq(approvals.id, command.approvalId));
    case 'notify':
      return notify(work, execution, command);
    case 'call':
      return queueCall(work, execution, command);
    case 'cancelCall':
      return cancelDeliveries(work, eq(deliveries.id, command.deliveryId));
    case 'emit':
      return emit(work, execution, command);
    case 'listen':
      return listen(work, execution, command);
    case 'stopListening':
      return stopListening(work, eq(eventWaits.id, command.runId));
    case 'startChild':
      return startChild(work, execution, command);
    case 'resumeChild':
      return resumeChild(work, command);
    case 'cancelChild':
      return sendSignal(work, command.executionId, orphaned(work));
    case 'enqueueJob':
      return openJob(work, execution, command);
    case 'cancelJob':
      return cancelJobs(work, eq(jobs.id, command.jobId));
    case 'checkConsent':
      return checkConsent(work, execution, command);
    case 'stopAwaitingConsent':
      return stopAwaitingConsent(work, eq(consentWaits.id, command.runId));
    case 'moveClock':
      return moveClockByStep(work, execution.id, command);
    case 'closeAll':
      return closeAll(work, execution);
    case 'markCompensated':
      return work.update(stepRuns, { id: command.runId, compensatedAt: work.now });
    case 'recordDecision':
      return recordDecision(work, execution, command);
    case 'inherit':
      return inherit(work, execution, command.exposure);
    case 'savePage':
      return work.insert(executionPages, {
        executionId: execution.id,
        ...work.newRecord(),
        id: command.pageId,
        value: command.value,
      });
  }
}

const orphaned = (work: SystemWork) => cancellation(work, 'parent_cancelled', 'Its parent no longer needs it.');

function inherit(work: SystemWork, execution: Execution, exposure: Exposure): void {
  const { sensitivity, patients } = mergeExposures(execution, exposure);
  if (sensitivity === execution.sensitivity && patients.length === execution.patients.length) return;
  Object.assign(execution, { sensitivity, patients });
  work.update(executions, { id: execution.id, sensitivity, patients });
}

function emit(
  work: SystemWork,
  execution: Execution,
  { eventId, event: name, payload, ...given }: CommandOf<'emit'>,
): void {
  const type = required(work.catalog.eventTypes.get(name)?.at(-1), 'the type of an emitted event');
  const { id: executionId, requesters, siteId } = execution;
  const { sensitivity, patients } = alsoAt(type.sensitivity, alsoAbout(given.patient ?? null, execution));
  const event = newEvent(work, work.system, type, {
    type: name,
    payload,
    patient: patients[0],
    correlationId: given.correlationId ?? execution.correlationId,
    siteId,
    references: referencesIn(
      claimsOfEvent(work.catalog, { type: name, payload, references: given.references }, work.now),
    ),
    source: `workflow:${execution.workflowKey}`,
  });
  appendEvent(work, work.catalog, work.system, 'publishEvent', {
    ...event,
    id: eventId,
    sensitivity,
    lineage: { executionId, depth: execution.depth + 1, patients, requesters },
  });
}

function startChild(work: SystemWork, parent: Execution, command: CommandOf<'startChild'>): void {
  const { correlationId, listensAfter, sensitivity, siteId, requesters } = parent;
  queueExecution(work, required(work.catalog.workflows.get(command.workflow), 'a child workflow'), {
    id: command.executionId,
    startKind: 'PARENT',
    input: command.input,
    references: handedDown(parent),
    parentId: parent.id,
    parentRunId: command.runId,
    bond: command.awaited ? 'AWAITED' : command.detached ? 'DETACHED' : 'ATTACHED',
    depth: parent.depth + 1,
    patients: alsoAbout(command.patient, parent).patients,
    ...{ correlationId, listensAfter, sensitivity, siteId, requesters },
  });
}

/** A step whose task or child is cancelled here is marked as undone, so that a retry opens it again. */
async function closeAll(work: SystemWork, { id }: Execution): Promise<void> {
  stopListening(work, eq(eventWaits.executionId, id));
  stopAwaitingConsent(work, eq(consentWaits.executionId, id));
  const children = and(eq(executions.parentId, id), ne(executions.bond, 'DETACHED'));
  const [, , cancelled] = await Promise.all([
    cancelApprovals(work, eq(approvals.executionId, id)),
    cancelJobs(work, eq(jobs.executionId, id)),
    cancelTasks(work, and(eq(tasks.executionId, id), eq(tasks.detached, false))),
    cancelDeliveries(work, and(eq(deliveries.executionId, id), isNotNull(deliveries.stepRunId))),
    signalAll(work, children, orphaned(work)),
  ]);
  work.execute(sql`UPDATE ${stepRuns} SET compensated_at = ${work.now} WHERE execution_id = ${id} AND status = 'COMPLETED'
    AND (${isOneOf(
      stepRuns.id,
      cancelled.flatMap(({ stepRunId }) => stepRunId ?? []),
    )}
      OR id IN (SELECT parent_run_id FROM ${executions} WHERE ${children} AND finished_at IS NULL))`);
}
