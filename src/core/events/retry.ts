import { eq } from 'drizzle-orm';

import { events } from '../../db/tables/events.js';
import { StepError } from '../../engine/steps/step-type.js';
import { AppError } from '../../lib/errors.js';
import type { SystemWork } from '../catalog.js';
import type { DeadLetter } from '../dead-letters/dead-letters.js';
import { queueExecution, startFrom } from '../executions/start.js';
import { meetsTrigger } from './dispatch.js';

/** Starts the workflows that a cap withheld. Someone has looked, so the count of causes begins anew. */
export async function retryEvent(work: SystemWork, { subjectId, context }: DeadLetter): Promise<void> {
  const [event] = subjectId === null ? [] : await work.orm.select().from(events).where(eq(events.id, subjectId));
  if (!event) throw new AppError('conflict', 'The event is no longer stored.');
  const keys = Array.isArray(context.workflowKeys) ? context.workflowKeys : [];
  try {
    const wanted = [...work.catalog.workflows.values()].filter(
      (workflow) => workflow.enabled && keys.includes(workflow.key) && meetsTrigger(workflow, event),
    );
    for (const workflow of wanted) queueExecution(work, workflow, { ...startFrom(event), depth: 0 });
  } catch (error) {
    throw error instanceof StepError ? new AppError('limit_exceeded', error.message) : error;
  }
}
