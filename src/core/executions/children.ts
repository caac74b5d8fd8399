import { and, desc, eq, gt } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { executions, stepRuns } from '../../db/tables/executions.js';
import type { CommandOf } from '../../engine/protocol.js';
import { sameJson } from '../../lib/json.js';
import { deadLettersBySubject } from '../dead-letters/dead-letters.js';
import type { Work } from '../work.js';
import { type Execution, isFinished, stateOf } from './executions.js';
import { sendSignal } from './signals.js';

/** A parent's step and a child's dead letter can both try the child's work again. Only one of them may. */

/** Whether it ended with steps that have yet to be undone. */
export const isHalfUndone = ({ error }: Execution) =>
  error?.code === 'compensation_failed' || error?.code === 'internal_error';

/** Has a new child pass over what the step's last child did, if that one was asked for the same and fell short. */
export async function resumeChild(work: Work, { executionId, parentIds, path }: CommandOf<'resumeChild'>) {
  const children = await work.orm
    .select({ child: executions })
    .from(executions)
    .innerJoin(stepRuns, eq(stepRuns.id, executions.parentRunId))
    .where(and(isOneOf(executions.parentId, parentIds), eq(stepRuns.path, path)))
    .orderBy(desc(eq(executions.id, executionId)), desc(executions.id))
    .limit(2);
  const [next, last] = children.map(({ child }) => child);
  if (!next || !last || last.status === 'COMPLETED') return;
  // What it has done may still be undone, and so cannot be built on.
  if (!isFinished(last.status) || isHalfUndone(last)) return;
  const request = ({ workflowKey, input, patients }: Execution) => [workflowKey, input, patients[0] ?? null];
  if (!sameJson(request(last), request(next))) return;
  sendSignal(work, executionId, {
    type: 'takeOver',
    at: work.now.getTime(),
    predecessors: [...(stateOf(last)?.predecessors ?? []), last.id],
    exposure: { sensitivity: last.sensitivity, patients: last.patients },
  });
}

/** Why a failed child's steps must not run again, if they must not. */
export async function whyNotWanted({ orm }: Work, { parentId, parentRunId, bond }: Execution) {
  if (parentId === null || parentRunId === null || bond === 'DETACHED') return undefined;
  const [[parent], [run], letters] = await Promise.all([
    orm.select().from(executions).where(eq(executions.id, parentId)),
    orm.select().from(stepRuns).where(eq(stepRuns.id, parentRunId)),
    deadLettersBySubject(orm, [parentId]),
  ]);
  if (!parent || !run) return undefined;
  if (bond === 'ATTACHED') {
    const calledOff = run.compensatedAt !== null || stateOf(parent)?.ending !== undefined;
    return calledOff ? 'Its parent has failed or been cancelled, which calls this work off.' : undefined;
  }
  const letter = letters.get(parentId);
  if (letter?.status === 'PENDING' || letter?.status === 'RETRIED')
    return `Its parent failed too, and a retry of the parent's dead letter, ${letter.id}, does this work.`;
  const later = and(eq(stepRuns.executionId, parentId), eq(stepRuns.path, run.path), gt(stepRuns.id, run.id));
  const gaveUp = parent.status === 'FAILED' || parent.status === 'TIMED_OUT';
  return gaveUp && !run.error?.handled && (await orm.$count(stepRuns, later)) === 0
    ? undefined
    : 'Its parent has tried the step again, or has moved on.';
}
