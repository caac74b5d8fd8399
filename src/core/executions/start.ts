import { createHash } from 'node:crypto';

import { executions } from '../../db/tables/executions.js';
import type { Facts } from '../../engine/facts.js';
import type { Failure } from '../../engine/protocol.js';
import { StepError } from '../../engine/steps/step-type.js';
import { renderText } from '../../engine/templates.js';
import { invalidInput } from '../../lib/errors.js';
import type { Json } from '../../lib/json.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import type { Catalog, LiveWorkflow } from '../catalog.js';
import { eventFact, type EventRow, presentExposureOf } from '../events/events.js';
import { mentionPatient } from '../patients/mention.js';
import { linkReferences } from '../references/links.js';
import { startExecutionClocks } from '../slas/hooks.js';
import type { Work } from '../work.js';
import { announceExecution, type Execution } from './executions.js';

/** Why an execution starts, and what it takes over from that cause. */
export type Start = Pick<Execution, 'startKind'> &
  Partial<Omit<Execution, 'organizationId' | 'createdAt' | 'status' | 'workflowKey' | 'workflowVersionId'>> & {
    event?: EventRow;
  };

export function startFrom(catalog: Catalog, event: EventRow, startKind: Start['startKind'] = 'EVENT'): Start {
  const user = event.metadata?.user_id;
  return {
    startKind,
    event,
    eventId: event.id,
    listensAfter: event.id,
    correlationId: event.correlationId,
    siteId: event.siteId,
    references: event.references,
    ...presentExposureOf(catalog, event),
    depth: event.lineage?.depth ?? 0,
    requesters:
      event.lineage?.requesters ?? (typeof user === 'string' ? [event.publisherId, user] : [event.publisherId]),
  };
}

export function queueExecution(
  work: Work,
  workflow: Pick<LiveWorkflow, 'key' | 'versionId' | 'definition' | 'slas'>,
  { event, ...start }: Start,
): Execution {
  const record = work.newRecord();
  const id = start.id ?? record.id;
  const execution: Execution = {
    workflowVersionId: workflow.versionId,
    ...record,
    workflowKey: workflow.key,
    status: 'QUEUED',
    eventId: null,
    input: null,
    listensAfter: id,
    correlationId: id,
    sensitivity: 'GENERAL',
    patients: [],
    siteId: null,
    references: null,
    depth: 0,
    requesters: [],
    parentId: null,
    parentRunId: null,
    bond: null,
    rerunOfId: null,
    flowKey: null,
    heldBy: null,
    pausedSince: null,
    // `work.now` was read before any wait for the turn, and would put it ahead of what the last holder queued.
    wakeAt: work.services.clock.now(),
    output: null,
    error: null,
    startedAt: null,
    finishedAt: null,
    ...start,
  };
  const { flow } = workflow.definition;
  if (flow) execution.flowKey = flowKeyOf(flow.key ?? '', startingFacts(execution, event));
  work.insert(executions, { traceparent: work.traceparent, ...execution });
  mentionPatient(work, execution.patients[0]);
  linkReferences(work, 'EXECUTION', execution);
  announceExecution(work, execution);
  startExecutionClocks(work, workflow.slas, id);
  work.wake();
  return execution;
}

export function startingFacts(
  execution: Execution,
  event: EventRow | undefined,
): Pick<Facts, 'event' | 'trigger' | 'input' | 'execution'> {
  const { id, workflowKey, correlationId, patients, siteId, references, input } = execution;
  const fact = event ? eventFact(event) : null;
  return {
    event: fact,
    trigger: fact,
    input,
    execution: {
      id,
      workflowKey,
      correlationId,
      patient: patients[0] ?? null,
      siteId,
      ...(references && { references }),
    },
  };
}

/** Hashed, so that it fits an index and names no patient. Executions whose key cannot be rendered share one line. */
export function flowKeyOf(template: string, facts: Facts): string {
  try {
    return createHash('sha256').update(renderText(template, facts)).digest('base64url').slice(0, 22);
  } catch (error) {
    if (error instanceof StepError) return '';
    throw error;
  }
}

export function assertInputFits({ definition }: LiveWorkflow, input: Json): void {
  const errors = definition.input === undefined ? undefined : compileSchema(definition.input, 'schema')(input, 'input');
  if (errors) throw invalidInput(errors);
}

export function whyNotStartable(catalog: Catalog, key: string): Failure | undefined {
  const workflow = catalog.workflows.get(key);
  if (!workflow) return { code: 'not_found', message: `There is no workflow "${key}".` };
  return workflow.enabled ? undefined : { code: 'conflict', message: `The workflow "${key}" is disabled.` };
}
