import { and, eq } from 'drizzle-orm';

import { deadLetters } from '../../db/tables/dead-letters.js';
import type { Failure } from '../../engine/protocol.js';
import type { StepError } from '../../engine/steps/step-type.js';
import type { SystemWork } from '../catalog.js';
import { type Casualty, type DeadLetter, fileDeadLetter } from '../dead-letters/dead-letters.js';
import { eventFact, type EventRow, exposureOf } from './events.js';

/** The dead letter of an accepted event that did not reach some of its workflows. */
export function withheldFrom(
  event: EventRow,
  workflowKeys: string[],
  failure: Failure,
): Casualty & { subjectId: string } {
  return {
    kind: 'EVENT',
    subjectId: event.id,
    source: event.type,
    failure,
    context: { event: eventFact(event), workflowKeys },
    correlationId: event.correlationId,
    ...exposureOf(event),
  };
}

export function withheldKeysOf({ context: { workflowKeys } }: DeadLetter): string[] {
  return Array.isArray(workflowKeys) ? workflowKeys.filter((key) => typeof key === 'string') : [];
}

export function unreadableTrigger(workflowKey: string, { code, message }: StepError): Failure {
  return { code, message: `The trigger of ${workflowKey} could not be applied: ${message}` };
}

/** An event has one dead letter, so a workflow that fails later joins those that are already in it. */
export async function withholdLater(
  work: SystemWork,
  event: EventRow,
  workflowKey: string,
  error: StepError,
): Promise<void> {
  const pending = and(eq(deadLetters.subjectId, event.id), eq(deadLetters.status, 'PENDING'));
  const others = (await work.orm.select().from(deadLetters).where(pending)).flatMap(withheldKeysOf);
  await fileDeadLetter(work, withheldFrom(event, [...others, workflowKey], unreadableTrigger(workflowKey, error)));
}
