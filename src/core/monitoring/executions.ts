import { executions } from '../../db/tables/executions.js';
import type { Definition } from '../../engine/definition/schema.js';
import { walkSteps } from '../../engine/definition/walk.js';
import { remember } from '../../lib/collections.js';
import type { SystemWork } from '../catalog.js';
import type { Claim } from '../executions/claim.js';
import type { ExecutionRow } from '../executions/executions.js';
import { inTrace, measure } from '../work.js';

const WAITING_STEPS = new Set(['sleep', 'waitForEvent', 'approval', 'job']);
const waiting = new WeakMap<Definition, boolean>();

/** Whether it may wait for a person, an event or a date, in which case a long run is no sign of trouble. */
const mayWait = (definition: Definition) =>
  remember(waiting, definition, () =>
    [...walkSteps(definition.steps)].some(
      ({ step }) =>
        WAITING_STEPS.has(step.type) ||
        ('wait' in step && step.wait === true) ||
        ('onMissing' in step && step.onMissing === 'wait'),
    ),
  );

export function countEnd(work: SystemWork, definition: Definition, { status, startedAt }: ExecutionRow): void {
  measure(work, (metrics) => {
    metrics.executions.inc({ status });
    if (startedAt)
      metrics.executionDuration.observe({ waits: String(mayWait(definition)) }, (+work.now - +startedAt) / 1000);
  });
}

/**
 * One execution's share of a turn, as a span in the trace that queued it. What `advance` queues hangs below the span.
 * A turn that is rolled back leaves none.
 */
export function traceTurn(
  work: SystemWork,
  { execution }: Claim,
  advance: (work: SystemWork) => Promise<ExecutionRow>,
): Promise<ExecutionRow> {
  const { id, workflowKey, traceparent: parent } = execution;
  const span = work.services.tracer?.start(`advance ${workflowKey}`, {
    kind: 'consumer',
    parent,
    attributes: { 'caregate.organization.id': work.organizationId, 'caregate.execution.id': id },
  });
  if (!span) return advance(work);
  // No request caused it, so its first turn begins the trace that its later ones join.
  if (parent === null) work.update(executions, { id, traceparent: span.traceparent });
  return advance(inTrace(work, span)).then((after) => {
    const { status } = after;
    const failed = status === 'FAILED' || status === 'TIMED_OUT';
    const outcome = { failed, attributes: { 'caregate.execution.status': status }, at: performance.now() };
    work.afterCommit(() => span.end(outcome));
    return after;
  });
}
