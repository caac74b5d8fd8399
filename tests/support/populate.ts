import { randomUUID } from 'node:crypto';

import { attemptDelivery } from '../../src/core/deliveries/attempt.js';
import { takeTurn } from '../../src/core/executions/turn.js';
import type { App } from './app.js';
import { populateForms } from './populate-forms.js';
import { populateSlas } from './slas.js';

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
  const partner = { recipientId: recipient.id, purpose: 'payment' };
  const { apiKey } = await admin.createApiKey({ name: 'Payer', role: 'partner', ...partner });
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

  /** A delivery to a webhook of its own. The event has no patient, so the gate blocks it and no call is made. */
  async function blockedDelivery() {
    const type = unique('event');
    await admin.registerEventType({ name: type, sensitivity: 'PART2' });
    const target = { url: `https://receiver.invalid/${MARKER}`, recipientId: recipient.id, purpose: 'treatment' };
    const { webhook } = await admin.createWebhook({ ...target, events: [type] });
    await admin.publishEvent({ type, payload: { note: MARKER } });
    for (;;) {
      await takeTurn(app.services, tenant.id);
      const { id, status, attempts } = (await admin.deliveries({ filter: { targetId: webhook.id } })).nodes[0]!;
      if (status === 'BLOCKED') return { id, webhookId: webhook.id, attemptId: attempts.nodes[0]!.id };
      await attemptDelivery(app.services, tenant.id, id);
    }
  }

  const delivery = await blockedDelivery();

  const emergency = { patient: MARKER, disclosedTo: MARKER, affiliation: MARKER, nature: MARKER, information: MARKER };
  const { emergencyDisclosure } = await admin.recordEmergencyDisclosure({ ...emergency, recipientId: recipient.id });

  /** Another organization, for an elevation that must not close, or be closed by, one of this organization's. */
  const outsider = async () => (await app.createTenant()).id;

  async function elevate(scope: 'AUDIT' | 'RECOVERY', organizationId = tenant.id) {
    const { elevation } = await app.platform.openElevation({ organizationId, scope, reason: MARKER });
    return { organizationId, id: elevation.id };
  }

  const elevation = await elevate('AUDIT');

  /** A patient of its own, with a consent. */
  async function consenting(patient = unique(MARKER)) {
    const { consent } = await admin.grantConsent({ patient, purpose: 'research', information: MARKER });
    return { patient, id: consent.id };
  }

  /** An administrator who is a caregiver too, and so can call all that is for people. */
  const carer = await tenant.personWith('admin');
  const ward = await consenting();
  const link = { patient: ward.patient, subject: carer.subject, name: MARKER, relationship: 'PARENT' } as const;
  const { representative } = await admin.addRepresentative(link);

  async function acting() {
    const reason = `${MARKER} phoned`;
    return (await (await tenant.personWith('admin')).startActingForPatient({ patient: ward.patient, reason }))
      .actingSession;
  }

  const actingSession = await acting();
  const awaitsConsent = await tenant.define({ steps: [{ type: 'consent', purpose: 'analytics', onMissing: 'wait' }] });
  await tenant.trigger(awaitsConsent, {}, { patient: ward.patient });

  const forms = await populateForms(app, tenant, () => unique(MARKER));

  const timed = await populateSlas(admin, MARKER, () => takeTurn(app.services, tenant.id));

  /** Starts the workflow and takes it to its wait, which gives every subscription an update. */
  async function stir() {
    await consenting();
    await blockedDelivery();
    await appointment();
    await forms.quarantine();
    await question();
    await admin.enqueueJob({ queue: 'stirred' });
    await casualty();
    await admin.acquireEditLock({ kind: 'WORKFLOW', key: names.workflow });
    await timed.clock();
    const details = { eventId: unique(MARKER), patient: MARKER, siteId: site.id };
    const id = await tenant.trigger(names.eventType, { note: MARKER }, details);
    for (;;) {
      await takeTurn(app.services, tenant.id);
      const execution = await admin.execution({ id });
      if (execution.status !== 'QUEUED' && execution.status !== 'RUNNING') return execution;
    }
  }

  const slaClock = await timed.clock();
  // No turn comes after this one, so the task's completion is left as a signal.
  const execution = await stir();
  const task = execution.tasks.nodes[0]!;
  const notification = (await admin.notifications()).nodes[0]!;
  await admin.markNotificationRead({ id: notification.id });
  await admin.completeTask({ id: task.id, output: { note: MARKER } });

  const purposed = { recipientId: recipient.id, purpose: 'treatment' };
  const credentials = { basic: { username: MARKER, password: MARKER } };
  const { connection } = await admin.createConnection({
    key: names.workflow,
    baseUrl: app.url,
    credentials,
    ...purposed,
  });
  const { channel } = await admin.configureNotificationChannel({ channel: 'EMAIL', ...purposed });
  const { preferences } = await admin.setNotificationPreferences({
    principalId: membership.principal.id,
    pushAddress: MARKER,
  });
  const { inboundWebhook } = await admin.createInboundWebhook({ name: 'A lab', eventType: names.eventType });

  const release = { client: 'app', version: '1', manifest: { who: '{ viewer { role } }' } };
  const { manifest } = await admin.registerOperations(release);

  const keyed = { query: 'mutation { updateOrganization(input: {}) { __typename } }' };
  await admin.post('/graphql', keyed, { 'idempotency-key': MARKER });

  const { decisions } = await admin.importDecisions({ format: 'CSV', name: names.workflow, source: 'note,fee\nany,1' });
  const evaluated = await admin.evaluateDecision({ key: names.workflow, facts: { note: MARKER }, patient: MARKER });

  await admin.auditHead();

  /** One record of each Node type. */
  const ids = {
    ActingSession: actingSession.id,
    ApiKey: apiKey.id,
    Approval: approval.id,
    ApprovalComment: comment.id,
    AuditEntry: (await admin.auditEntries({ first: 1 })).nodes[0]!.id,
    Consent: ward.id,
    Calendar: timed.calendarId,
    ConnectedService: connection.id,
    DeadLetter: deadLetter.id,
    Decision: decisions[0]!.id,
    DecisionEvaluation: evaluated.evaluationId,
    Delivery: delivery.id,
    DeliveryAttempt: delivery.attemptId,
    Disclosure: (await admin.disclosures({ filter: { route: 'EMERGENCY' } })).nodes[0]!.id,
    EditLock: (await admin.editLocks()).nodes[0]!.id,
    Elevation: elevation.id,
    EmergencyDisclosure: emergencyDisclosure.id,
    Event: execution.event!.id,
    EventConsumer: consumer.id,
    EventType: eventType.id,
    Execution: execution.id,
    ...forms.ids,
    InboundWebhook: inboundWebhook.id,
    Job: job.id,
    Membership: membership.id,
    Notification: notification.id,
    NotificationChannel: channel.id,
    NotificationPreferences: preferences.id,
    OperationManifest: manifest.id,
    Organization: tenant.id,
    Patient: (await admin.patient({ reference: ward.patient })).id,
    PersistedOperation: (await admin.persistedOperations()).nodes[0]!.id,
    Principal: membership.principal.id,
    Purpose: (await admin.consent({ id: ward.id })).terms.id,
    Queue: queue.id,
    Recipient: recipient.id,
    Representative: representative.id,
    Role: role.id,
    ScheduledStart: scheduledStart.id,
    Site: site.id,
    Sla: timed.slaId,
    SlaClock: slaClock.id,
    StepRun: execution.steps.nodes[0]!.id,
    Task: task.id,
    Webhook: delivery.webhookId,
    Workflow: workflow.id,
    WorkflowDraft: draft.id,
  };
  return {
    ...tenant,
    platform: app.platform,
    ids,
    names,
    appointment,
    forms,
    approver,
    carer,
    ward,
    consenting,
    acting,
    question,
    waiter,
    casualty,
    emergency,
    elevate,
    outsider,
    blockedDelivery,
    timed,
    stir,
  };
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
