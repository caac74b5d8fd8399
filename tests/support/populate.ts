import { randomUUID } from 'node:crypto';

import { takeTurn } from '../../src/core/executions/turn.js';
import type { App } from './app.js';

/** Stands for a patient's data. It is planted wherever that can go, and must reach no audit row, log line or error. */
export const MARKER = 'zq-private-7';

export const unique = (prefix: string) => `${prefix}-${randomUUID().slice(0, 8)}`;

export const sourceOf = (key: string, eventType: string) =>
  JSON.stringify({
    key,
    trigger: { event: eventType },
    steps: [
      { id: 'tell', type: 'notify', role: 'admin', title: '{{ event.payload.note }}', body: MARKER },
      { id: 'ask', type: 'task', title: '{{ event.payload.note }}', assignRole: 'staff', wait: true },
    ],
  });

/**
 * An organization with a record of every Node type, and a row in every table. A new type or table needs a few lines
 * here; the isolation tests fail until it has them.
 *
 * The app must have no workers: they would consume the rows that wait for them, and change others under a test.
 */
export async function populate(app: App) {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  const names = { eventType: unique('event'), workflow: unique('flow'), draft: unique('draft'), role: unique('role') };

  const { site } = await admin.createSite({ name: unique('site') });
  const { recipient } = await admin.createRecipient({ name: unique('payer') });
  const { role } = await admin.createRole({ key: names.role, name: 'Reviewer', permissions: [] });
  const { apiKey } = await admin.createApiKey({ name: 'Payer', role: 'partner', recipientId: recipient.id });
  const { membership } = await admin.addMember({
    subject: unique(MARKER),
    name: MARKER,
    role: 'staff',
    siteId: site.id,
  });
  const { eventType } = await admin.registerEventType({ name: names.eventType });
  const source = sourceOf(names.workflow, names.eventType);
  const { workflow } = await admin.publishWorkflow({ source });
  const { draft } = await admin.saveWorkflowDraft({ key: names.draft, source });

  /** A workflow of its own that waits, and one execution of it. Its long list becomes a page of its state. */
  async function waiter() {
    const steps = [
      { type: 'set', values: { notes: Array(300).fill(MARKER) } },
      { type: 'waitForEvent', event: unique('never') },
    ];
    const key = await tenant.define({ steps });
    return { key, id: await tenant.trigger(key) };
  }

  /** The dead letter of a workflow of its own. It is to be redriven, so it leaves a timer. */
  async function casualty() {
    const source = await tenant.define({ steps: [{ type: 'fail', message: MARKER, transient: true }] });
    await tenant.trigger(source, { note: MARKER });
    for (;;) {
      await takeTurn(app.services, tenant.id);
      const [letter] = (await admin.deadLetters({ filter: { source } })).nodes;
      if (letter) return letter;
    }
  }

  const [requester, approver] = [await tenant.keyWith('publisher'), await tenant.personWith('staff')];
  const asking = await tenant.define({
    steps: [{ type: 'approval', title: MARKER, description: MARKER, approvers: [{ role: 'staff' }] }],
  });

  /** A pending approval that `approver` may answer, and that the admin did not request. */
  async function question() {
    const patient = unique(MARKER);
    await requester.publishEvent({ type: asking, patient, metadata: { user_id: MARKER } });
    for (;;) {
      await takeTurn(app.services, tenant.id);
      const [approval] = (await admin.approvals({ filter: { patient } })).nodes;
      if (approval) return { id: approval.id };
    }
  }

  const approval = await question();
  const { comment } = await admin.commentOnApproval({ ...approval, text: MARKER });

  /** The pending start of a workflow of its own. */
  async function appointment() {
    const workflowKey = unique('flow');
    const trigger = { event: workflowKey, at: { date: '2999-01-01', key: '{{ event.patient }}' } };
    await tenant.define({ key: workflowKey, trigger, steps: [{ type: 'set', values: {} }] });
    await admin.publishEvent({ type: workflowKey, patient: MARKER });
    for (;;) {
      await takeTurn(app.services, tenant.id);
      const [start] = (await admin.scheduledStarts({ filter: { workflowKey } })).nodes;
      if (start) return start;
    }
  }

  const scheduledStart = await appointment();
  await waiter();
  const deadLetter = await casualty();

  const { consumer } = await admin.createEventConsumer({ name: names.workflow });
  const { queue } = await admin.configureQueue({ name: names.workflow });
  const { job } = await admin.enqueueJob({ queue: queue.name, input: MARKER, patient: MARKER });

  /** Starts the workflow and takes it to its wait, which gives every subscription an update. */
  async function stir() {
    await appointment();
    await question();
    await admin.enqueueJob({ queue: 'stirred' });
    await casualty();
    const details = { eventId: unique(MARKER), patient: MARKER, siteId: site.id };
    const id = await tenant.trigger(names.eventType, { note: MARKER }, details);
    for (;;) {
      await takeTurn(app.services, tenant.id);
      const execution = await admin.execution({ id });
      if (execution.status !== 'QUEUED' && execution.status !== 'RUNNING') return execution;
    }
  }

  const execution = await stir();
  const task = execution.tasks.nodes[0]!;
  const notification = (await admin.notifications()).nodes[0]!;
  await admin.markNotificationRead({ id: notification.id });
  await admin.completeTask({ id: task.id, output: { note: MARKER } });

  /** One record of each Node type. */
  const ids = {
    ApiKey: apiKey.id,
    Approval: approval.id,
    ApprovalComment: comment.id,
    AuditEntry: (await admin.auditEntries({ first: 1 })).nodes[0]!.id,
    DeadLetter: deadLetter.id,
    Event: execution.event!.id,
    EventConsumer: consumer.id,
    EventType: eventType.id,
    Execution: execution.id,
    Job: job.id,
    Membership: membership.id,
    Notification: notification.id,
    Organization: tenant.id,
    Principal: membership.principal.id,
    Queue: queue.id,
    Recipient: recipient.id,
    Role: role.id,
    ScheduledStart: scheduledStart.id,
    Site: site.id,
    StepRun: execution.steps.nodes[0]!.id,
    Task: task.id,
    Workflow: workflow.id,
    WorkflowDraft: draft.id,
  };
  return { ...tenant, ids, names, appointment, approver, question, waiter, casualty, stir };
}

export type Populated = Awaited<ReturnType<typeof populate>>;

/** Every table and partition, as the catalogue has them. */
export function tablesOf(app: App): Promise<{ name: string; partition: boolean }[]> {
  return app.database.sql(
    `SELECT relname AS name, relispartition AS partition FROM pg_class
     WHERE relnamespace = 'caregate'::regnamespace AND relkind IN ('r', 'p') ORDER BY 1`,
  );
}

/** Table → all of one organization's rows there, read past row-level security. */
export async function rowsOf(app: App, organizationId: string): Promise<Record<string, object[]>> {
  const columns = (await tablesOf(app))
    .filter(({ partition }) => !partition)
    .map(
      ({ name }) =>
        `(SELECT coalesce(json_agg(t ORDER BY t::text), '[]') FROM caregate.${name} t WHERE organization_id = $1) AS ${name}`,
    );
  return (await app.database.sql(`SELECT ${columns.join(', ')}`, [organizationId]))[0];
}
