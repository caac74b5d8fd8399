import { matchesAny } from '../../engine/globs.js';
import { StepError } from '../../engine/steps/step-type.js';
import { AppError } from '../../lib/errors.js';
import type { LiveWorkflow, SystemWork } from '../catalog.js';
import type { DeadLetter } from '../dead-letters/dead-letters.js';
import { deciderFor } from '../decisions/evaluations.js';
import { queueExecution, startFrom } from '../executions/start.js';
import { applyMove } from '../scheduled-starts/actions.js';
import { planMove } from '../scheduled-starts/plan.js';
import { cancelsDate, followsEvents, meetsTrigger } from './dispatch.js';
import { type EventRow, findEvent } from './events.js';
import { retryFromDatabase } from './from-database.js';
import { unreadableTrigger, withheldKeysOf } from './withheld.js';

/** Accepts an event that was refused, or gives an accepted one to the workflows that it did not reach: all or none. */
export async function retryEvent(work: SystemWork, letter: DeadLetter): Promise<void> {
  if (letter.subjectId === null) return retryFromDatabase(work, letter);
  const event = await findEvent(work, letter.subjectId);
  if (!event) throw new AppError('conflict', 'The event is no longer stored.');
  const keys = withheldKeysOf(letter);
  const workflows = keys.flatMap((key) => work.catalog.workflows.get(key) ?? []).filter(followsEvents);
  if (workflows.length === 0) {
    throw new AppError('conflict', `Nothing would start. Enable ${keys.join(' or ')}, or discard the dead letter.`);
  }
  const writes: (() => unknown)[] = [];
  for (const workflow of workflows) {
    try {
      writes.push(await prepare(work, workflow, event));
    } catch (error) {
      if (!(error instanceof StepError)) throw error;
      const code = error.code === 'limit_exceeded' ? error.code : 'invalid_input';
      throw new AppError(code, unreadableTrigger(workflow.key, error).message);
    }
  }
  for (const write of writes) write();
}

/** Someone has looked, so the count of causes begins anew. */
async function prepare(work: SystemWork, workflow: LiveWorkflow, event: EventRow): Promise<() => unknown> {
  const { trigger } = workflow.definition;
  const wanted =
    cancelsDate(workflow, event.type) ||
    (matchesAny(trigger?.event, event.type) &&
      meetsTrigger(workflow, event, deciderFor(work, work.catalog, event, 'TRIGGER')));
  if (!trigger?.at)
    return () => wanted && queueExecution(work, workflow, { ...startFrom(work.catalog, event), depth: 0 });
  const move = wanted && (await planMove(work, workflow, event, { at: work.now, depth: 0 }));
  return () => move && applyMove(work, move);
}
