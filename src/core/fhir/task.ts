import type { ExecutionStatus, HoldReason, TaskStatus } from '../../db/enums.js';
import { namedPatients } from '../../engine/exposure.js';
import type { Json, JsonObject } from '../../lib/json.js';
import type { Notice } from '../disclosures/gate.js';
import type { Released } from '../disclosures/partners.js';
import { type Execution, executionEntity, isFinished } from '../executions/executions.js';
import { principalEntity } from '../identity/principals.js';
import { siteEntity } from '../organizations/sites.js';
import type { Task } from '../tasks/tasks.js';
import { workflowEntity } from '../workflows/workflows.js';
import { compact, namespace, patientReference, recordReference, securityLabels, workflowUrl } from './elements.js';
import { linked, type View } from './view.js';

/** For a partner, a row holds only the columns that the gate released, and its notice. */
type Shown<Row, Always extends keyof Row> = Pick<Row, Always> & Partial<Row & Released>;

const taskStatuses: Record<TaskStatus, string> = {
  READY: 'ready',
  IN_PROGRESS: 'in-progress',
  ON_HOLD: 'on-hold',
  COMPLETED: 'completed',
  FAILED: 'failed',
  CANCELLED: 'cancelled',
};

const executionStatuses: Record<ExecutionStatus, string> = {
  QUEUED: 'ready',
  RUNNING: 'in-progress',
  WAITING: 'in-progress',
  RETRY_PENDING: 'in-progress',
  COMPENSATING: 'in-progress',
  COMPLETED: 'completed',
  FAILED: 'failed',
  TIMED_OUT: 'failed',
  CANCELLED: 'cancelled',
};

/** Any other hold ends by itself. */
const pauses = new Set<HoldReason | null | undefined>(['PAUSED', 'WORKFLOW_PAUSED', 'QUARANTINED']);

function notesOf(notice: Notice | null | undefined) {
  if (!notice) return [];
  const scopes = notice.consents.map(
    ({ id, purpose, information, expiresAt }) =>
      `Consent ${id}, for ${purpose}${expiresAt ? `, until ${expiresAt}` : ''}${information ? `: ${information}` : ''}`,
  );
  return [notice.text, ...scopes].map((text) => ({ text }));
}

const parameter = (text: string, value: Json | undefined) =>
  value == null ? [] : [{ type: { text }, valueString: JSON.stringify(value) }];

const groupOf = (organizationId: string, { correlationId }: Pick<Execution, 'correlationId'>) => ({
  system: namespace(organizationId, 'correlation'),
  value: correlationId,
});

export async function taskAsFhir(
  view: View,
  task: Shown<Task, 'id' | 'createdAt' | 'sensitivity' | 'status' | 'priority' | 'intent'>,
): Promise<JsonObject> {
  const { organizationId } = view.caller;
  const [execution, assignee, site] = await Promise.all([
    linked(view, executionEntity, task.executionId),
    linked(view, principalEntity, task.assigneeId),
    linked(view, siteEntity, task.siteId),
  ]);
  return compact({
    resourceType: 'Task',
    id: task.id,
    meta: { security: securityLabels[task.sensitivity] },
    groupIdentifier: execution && groupOf(organizationId, execution),
    partOf: execution && [{ reference: `Task/${execution.id}` }],
    status: taskStatuses[task.status],
    statusReason: { text: task.statusReason },
    intent: task.intent.toLowerCase(),
    priority: task.priority.toLowerCase(),
    code: { text: task.title },
    description: task.description,
    for: task.patient && patientReference(organizationId, task.patient),
    executionPeriod: { end: task.closedAt },
    authoredOn: task.createdAt,
    performerType: [{ text: task.assignRole }],
    owner: assignee && recordReference(assignee.kind === 'HUMAN' ? 'Practitioner' : 'Device', assignee),
    location: site && recordReference('Location', site),
    note: notesOf(task.disclosureNotice),
    restriction: { period: { end: task.dueAt } },
    output: parameter('Output', task.output),
  });
}

/** The Task that groups those of an execution. */
export async function executionAsFhir(
  view: View,
  execution: Shown<
    Execution,
    'id' | 'createdAt' | 'sensitivity' | 'status' | 'workflowKey' | 'correlationId' | 'patients'
  >,
): Promise<JsonObject> {
  const { organizationId } = view.caller;
  const { status, heldBy, workflowKey } = execution;
  const [workflow, parent] = await Promise.all([
    linked(view, workflowEntity, execution.workflowVersionId),
    linked(view, executionEntity, execution.parentId),
  ]);
  const [patient] = namedPatients(execution);
  const paused = !isFinished(status) && pauses.has(heldBy);
  return compact({
    resourceType: 'Task',
    id: execution.id,
    meta: { security: securityLabels[execution.sensitivity] },
    instantiatesCanonical: workflowUrl(organizationId, workflowKey) + (workflow ? `|${workflow.version}` : ''),
    groupIdentifier: groupOf(organizationId, execution),
    partOf: parent && [{ reference: `Task/${parent.id}` }],
    status: paused ? 'on-hold' : executionStatuses[status],
    statusReason: { text: execution.error?.message },
    businessStatus: { text: status },
    intent: 'order',
    code: { text: workflowKey },
    for: patient && patientReference(organizationId, patient),
    executionPeriod: { start: execution.startedAt, end: execution.finishedAt },
    authoredOn: execution.createdAt,
    note: notesOf(execution.disclosureNotice),
    input: parameter('Input', execution.input),
    output: parameter('Output', execution.output),
  });
}
