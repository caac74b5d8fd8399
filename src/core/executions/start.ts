import { executions } from '../../db/tables/executions.js';
import type { LiveWorkflow } from '../catalog.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { announceExecution } from './executions.js';

export function queueExecution(work: Work, workflow: LiveWorkflow, event: EventRow): void {
  const execution = {
    ...work.newRecord(),
    workflowVersionId: workflow.versionId,
    workflowKey: workflow.key,
    eventId: event.id,
    correlationId: event.correlationId,
    status: 'QUEUED' as const,
    sensitivity: event.sensitivity,
    patients: event.patient === null ? [] : [event.patient],
    siteId: event.siteId,
    wakeAt: work.now,
  };
  work.insert(executions, execution);
  announceExecution(work, execution);
  work.wake();
}
