import { MARKER, type Populated, sourceOf, unique } from './populate.js';
import { publishCalendar, publishSla } from './slas.js';

type Input = Record<string, unknown>;

const oneRowTable = (key: string) => ({
  key,
  hitPolicy: 'FIRST' as const,
  inputs: [],
  outputs: [{ name: 'fee' }],
  rows: [{ inputs: [], outputs: ['2'] }],
});

/** The arguments of each query that needs some, aimed at the organization's records. */
export const queryArguments: Record<string, (organization: Populated) => Input> = {
  approval: ({ ids }) => ({ id: ids.Approval }),
  checkOperations: () => ({ manifest: { who: '{ viewer { role } }' } }),
  checkForm: () => ({ source: 'key: checked\nschema: {}' }),
  checkReferenceKind: () => ({ source: 'key: checked' }),
  calendar: ({ timed }) => ({ key: timed.key }),
  checkCalendar: () => ({ source: 'key: checked' }),
  checkSla: () => ({ source: 'key: checked\ntarget: 1h' }),
  holidays: () => ({ year: 2030 }),
  previewDuration: () => ({ duration: '1 business day' }),
  sla: ({ timed }) => ({ key: timed.key }),
  slaClock: ({ ids }) => ({ id: ids.SlaClock }),
  checkWorkflow: ({ names }) => ({ source: sourceOf('checked', names.eventType) }),
  consent: ({ ids }) => ({ id: ids.Consent }),
  connection: ({ names }) => ({ key: names.workflow }),
  deadLetter: ({ ids }) => ({ id: ids.DeadLetter }),
  checkDecisions: () => ({ file: { format: 'CSV', name: 'fees', source: 'a,fee\nany,1' } }),
  decision: ({ names }) => ({ key: names.workflow }),
  tryDecision: () => ({ table: oneRowTable('fees'), facts: { note: MARKER } }),
  delivery: ({ ids }) => ({ id: ids.Delivery }),
  event: ({ ids }) => ({ id: ids.Event }),
  eventConsumer: ({ names }) => ({ name: names.workflow }),
  eventType: ({ names }) => ({ name: names.eventType }),
  execution: ({ ids }) => ({ id: ids.Execution }),
  explainDisclosure: ({ ids }) => ({
    patients: [MARKER],
    recipientId: ids.Recipient,
    purpose: 'treatment',
    sensitivity: 'PART2',
  }),
  form: ({ forms }) => ({ key: forms.key }),
  formSubmission: ({ ids }) => ({ id: ids.FormSubmission }),
  impact: ({ ids }) => ({ kind: 'WEBHOOK', key: ids.Webhook }),
  inboundWebhook: ({ ids }) => ({ id: ids.InboundWebhook }),
  job: ({ ids }) => ({ id: ids.Job }),
  node: ({ ids }) => ({ id: ids.Execution }),
  operationManifest: ({ ids }) => ({ id: ids.OperationManifest }),
  patient: ({ ward }) => ({ reference: ward.patient }),
  notificationPreferences: ({ ids }) => ({ principalId: ids.Principal }),
  process: ({ ids }) => ({ kind: 'WEBHOOK', key: ids.Webhook }),
  queue: ({ names }) => ({ name: names.workflow }),
  referenceKind: ({ forms }) => ({ key: forms.key }),
  scheduledStart: ({ ids }) => ({ id: ids.ScheduledStart }),
  simulateWorkflow: ({ names }) => ({ source: sourceOf('simulated', names.eventType) }),
  stepRuns: ({ ids }) => ({ executionId: ids.Execution }),
  task: ({ ids }) => ({ id: ids.Task }),
  timeline: ({ ids }) => ({ correlationId: ids.Event }),
  unreadEvents: ({ names }) => ({ consumer: names.workflow }),
  webhook: ({ ids }) => ({ id: ids.Webhook }),
  workflow: ({ names }) => ({ key: names.workflow }),
  workflowDraft: ({ names }) => ({ key: names.draft }),
};

/** The type of record that a mutation is audited against, and an input that succeeds, with every ID field filled. */
type Sample = [
  entityType: keyof Populated['ids'] | 'Profile',
  input: (organization: Populated) => Input | Promise<Input>,
];

const newTask = async ({ admin }: Populated) => ({ id: (await admin.createTask({ title: MARKER })).task.id });
const taskWith = (more: Input) => async (organization: Populated) => ({ ...(await newTask(organization)), ...more });

const newMember = async (organization: Populated) => ({ id: (await organization.personWith('staff')).membership.id });

const newRole = async ({ admin }: Populated) => ({
  id: (await admin.createRole({ key: unique('role'), name: 'A role', permissions: [] })).role.id,
});

async function newWorkflow({ admin }: Populated) {
  const key = unique('flow');
  await admin.publishWorkflow({ source: sourceOf(key, 'first') });
  await admin.publishWorkflow({ source: sourceOf(key, 'second') });
  return { key };
}

async function newDraft({ admin }: Populated) {
  const key = unique('draft');
  await admin.saveWorkflowDraft({ key, source: sourceOf(key, 'drafted') });
  return { key };
}

const lockable = async (organization: Populated) => ({ kind: 'WORKFLOW' as const, ...(await newDraft(organization)) });

async function locked(organization: Populated) {
  const subject = await lockable(organization);
  await organization.admin.acquireEditLock(subject);
  return subject;
}

const eventOf = ({ names, ids }: Populated) => ({
  type: names.eventType,
  payload: { note: MARKER },
  metadata: { note: MARKER },
  eventId: unique(MARKER),
  correlationId: MARKER,
  patient: MARKER,
  source: MARKER,
  siteId: ids.Site,
});

const newExecution = async ({ waiter }: Populated) => ({ id: (await waiter()).id });
const startOf = ({ names, ids }: Populated) => ({
  key: names.workflow,
  input: { note: MARKER },
  correlationId: MARKER,
  patient: MARKER,
  siteId: ids.Site,
});
const newDeadLetter = async ({ casualty }: Populated) => ({ id: (await casualty()).id, note: MARKER });
const newDeadLetters = async ({ casualty }: Populated) => {
  const { id, source } = await casualty();
  return { filter: { source, ids: [id] }, note: MARKER };
};

const newConsumer = async ({ admin }: Populated) => ({
  name: (await admin.createEventConsumer({ name: unique('consumer') })).consumer.name,
});

const releaseOf = () => ({ client: unique('app'), version: '1', manifest: { who: '{ viewer { role } }' } });

const jobOf = () => ({ queue: unique('queue'), input: MARKER, deduplicationKey: MARKER, patient: MARKER });
const newJob = async ({ admin }: Populated) => (await admin.enqueueJob(jobOf())).job;
const leaseWith = (more: Input) => async (organization: Populated) => {
  const { id, queue } = await newJob(organization);
  const { leases } = await organization.admin.claimJobs({ queue, visibilityTimeout: '1h' });
  return { id, leaseId: leases[0]!.leaseId, ...more };
};

/** No call is ever made to it, as the app has no workers. */
const webhookOf = ({ ids }: Populated) => ({
  url: `https://receiver.invalid/${MARKER}`,
  events: [unique('never')],
  recipientId: ids.Recipient,
  purpose: 'treatment',
});
const newWebhook = async (organization: Populated) => ({
  id: (await organization.admin.createWebhook(webhookOf(organization))).webhook.id,
});

const newPatient = async ({ consenting }: Populated) => ({ patient: (await consenting()).patient });
const linkOf = () => ({
  patient: unique(MARKER),
  subject: unique(MARKER),
  name: MARKER,
  relationship: 'SELF' as const,
});
const termsOf = () => ({
  key: unique('terms'),
  legalBasis: 'CONTRACT' as const,
  texts: [{ locale: 'en', text: 'Terms' }],
});
const profileOf = () => ({ key: unique('me'), name: MARKER, identifiers: [{ system: 'ssn', value: MARKER }] });
const newProfile = async ({ carer }: Populated) => ({ key: (await carer.saveProfile(profileOf())).profile.key });

const connectionOf = ({ admin, ids }: Populated) => ({
  key: unique('system'),
  baseUrl: admin.url,
  recipientId: ids.Recipient,
  purpose: 'treatment',
  credentials: { header: { name: 'x-key', value: MARKER } },
});
const newConnection = async (organization: Populated) => ({
  key: (await organization.admin.createConnection(connectionOf(organization))).connection.key,
});
const inboundOf = ({ names }: Populated) => ({ name: 'A lab', eventType: names.eventType });
const newInbound = async (organization: Populated) => ({
  id: (await organization.admin.createInboundWebhook(inboundOf(organization))).inboundWebhook.id,
});
const channelOf = ({ ids, names }: Populated) => ({
  recipientId: ids.Recipient,
  purpose: 'treatment',
  connection: names.workflow,
});

/** Each makes the records that it uses up, so the samples run in any order, and any number of times. */
export const mutationSamples: Record<string, Sample> = {
  createOrganization: ['Organization', () => ({ slug: unique('clinic'), name: 'A clinic' })],
  updateOrganization: ['Organization', () => ({ name: unique('clinic') })],
  createSite: ['Site', () => ({ name: unique('site') })],
  updateSite: ['Site', ({ ids }) => ({ id: ids.Site, name: unique('site') })],
  createRecipient: ['Recipient', () => ({ name: 'A payer' })],

  createApiKey: [
    'ApiKey',
    ({ ids }) => ({ name: 'A key', role: 'partner', recipientId: ids.Recipient, purpose: 'payment' }),
  ],
  revokeApiKey: ['ApiKey', async (organization) => ({ id: (await organization.keyWith('staff')).apiKey.id })],
  createRole: ['Role', () => ({ key: unique('role'), name: 'A role', permissions: ['tasks.read'] })],
  updateRole: ['Role', async (organization) => ({ ...(await newRole(organization)), permissions: ['tasks.read'] })],
  deleteRole: ['Role', newRole],
  addMember: [
    'Membership',
    ({ ids }) => ({
      subject: unique(MARKER),
      name: MARKER,
      email: `${MARKER}@example.org`,
      role: 'staff',
      siteId: ids.Site,
    }),
  ],
  updateMember: [
    'Membership',
    async (organization) => ({ ...(await newMember(organization)), name: MARKER, siteId: organization.ids.Site }),
  ],
  removeMember: ['Membership', newMember],

  registerEventType: ['EventType', () => ({ name: unique('event') })],
  deprecateEventType: [
    'EventType',
    async ({ admin }) => ({
      name: (await admin.registerEventType({ name: unique('event') })).eventType.name,
      reason: 'Replaced',
    }),
  ],
  publishEvent: ['Event', eventOf],
  publishEvents: ['Event', (organization) => ({ events: [eventOf(organization)] })],

  publishWorkflow: ['Workflow', () => ({ source: sourceOf(unique('flow'), 'published') })],
  rollBackWorkflow: ['Workflow', async (organization) => ({ ...(await newWorkflow(organization)), version: 1 })],
  disableWorkflow: ['Workflow', newWorkflow],
  enableWorkflow: [
    'Workflow',
    async (organization) => ({
      key: (await organization.admin.disableWorkflow(await newWorkflow(organization))).workflow.key,
    }),
  ],
  saveWorkflowDraft: ['WorkflowDraft', async (organization) => ({ ...(await newDraft(organization)), source: MARKER })],
  publishWorkflowDraft: ['Workflow', newDraft],
  discardWorkflowDraft: ['WorkflowDraft', newDraft],
  cancelScheduledStart: ['ScheduledStart', async ({ appointment }) => ({ id: (await appointment()).id })],

  startWorkflow: ['Execution', startOf],
  runWorkflow: ['Execution', (organization) => ({ ...startOf(organization), waitSeconds: 0 })],
  cancelExecution: ['Execution', async (organization) => ({ ...(await newExecution(organization)), reason: MARKER })],
  pauseExecution: ['Execution', newExecution],
  resumeExecution: [
    'Execution',
    async (organization) => ({
      id: (await organization.admin.pauseExecution(await newExecution(organization))).execution.id,
    }),
  ],
  rerunExecution: ['Execution', async ({ casualty }) => ({ id: (await casualty()).execution!.id })],
  migrateExecutions: [
    'Execution',
    async ({ admin, waiter }) => {
      const { key, id } = await waiter();
      await admin.publishWorkflow({ source: `# Changed\n${(await admin.workflow({ key })).source}` });
      return { key, executionIds: [id] };
    },
  ],
  pauseWorkflow: ['Workflow', newWorkflow],
  resumeWorkflow: [
    'Workflow',
    async (organization) => {
      const which = await newWorkflow(organization);
      await organization.admin.pauseWorkflow(which);
      return which;
    },
  ],
  resetCircuit: ['Workflow', async ({ casualty }) => ({ key: (await casualty()).source })],
  cancelWorkflow: ['Workflow', async ({ waiter }) => ({ key: (await waiter()).key, reason: MARKER })],

  retryDeadLetter: ['DeadLetter', newDeadLetter],
  resolveDeadLetter: ['DeadLetter', newDeadLetter],
  discardDeadLetter: ['DeadLetter', newDeadLetter],
  retryDeadLetters: ['DeadLetter', newDeadLetters],
  resolveDeadLetters: ['DeadLetter', newDeadLetters],
  discardDeadLetters: ['DeadLetter', newDeadLetters],
  setDeadLetterThreshold: [
    'Organization',
    async ({ admin }) => ({ threshold: (await admin.deadLetterDepth()).threshold + 1 }),
  ],

  createTask: [
    'Task',
    ({ ids }) => ({
      title: MARKER,
      description: MARKER,
      patient: MARKER,
      assigneeId: ids.Principal,
      siteId: ids.Site,
      form: { title: MARKER },
      dueAt: '2100-01-01T00:00:00Z',
      escalations: [{ principalId: ids.Principal }],
    }),
  ],
  claimTask: ['Task', newTask],
  reassignTask: ['Task', (organization) => taskWith({ assigneeId: organization.ids.Principal })(organization)],
  holdTask: ['Task', taskWith({ reason: MARKER })],
  resumeTask: [
    'Task',
    async (organization) => ({
      id: (await organization.admin.holdTask({ ...(await newTask(organization)), reason: MARKER })).task.id,
    }),
  ],
  completeTask: ['Task', taskWith({ output: { note: MARKER } })],
  failTask: ['Task', taskWith({ reason: MARKER })],
  cancelTask: ['Task', taskWith({ reason: MARKER })],

  createEventConsumer: ['EventConsumer', () => ({ name: unique('consumer') })],
  commitEventConsumer: [
    'EventConsumer',
    async ({ admin }) => {
      const { name, offset } = (await admin.createEventConsumer({ name: unique('consumer') })).consumer;
      return { name, offset };
    },
  ],
  resetEventConsumer: [
    'EventConsumer',
    async (organization) => ({ ...(await newConsumer(organization)), to: 'OLDEST' }),
  ],
  deleteEventConsumer: ['EventConsumer', newConsumer],
  registerOperations: ['OperationManifest', ({ ids }) => ({ ...releaseOf(), recipientId: ids.Recipient })],
  retireOperationManifest: [
    'OperationManifest',
    async ({ admin }) => ({ id: (await admin.registerOperations(releaseOf())).manifest.id }),
  ],
  importDecisions: ['Decision', () => ({ format: 'CSV', name: unique('fees'), source: 'a,fee\nany,1' })],
  publishDecisionTable: ['Decision', () => ({ table: oneRowTable(unique('fees')) })],
  rollBackDecision: [
    'Decision',
    async ({ admin }) => {
      const table = oneRowTable(unique('fees'));
      await admin.publishDecisionTable({ table });
      await admin.publishDecisionTable({ table: { ...table, rows: [] } });
      return { key: table.key, version: 1 };
    },
  ],
  deleteDecision: [
    'Decision',
    async ({ admin }) => {
      const table = oneRowTable(unique('fees'));
      await admin.publishDecisionTable({ table });
      return { key: table.key };
    },
  ],
  evaluateDecision: [
    'DecisionEvaluation',
    ({ names }) => ({ key: names.workflow, facts: { note: MARKER }, patient: MARKER }),
  ],
  replayEvents: ['Execution', ({ names, ids }) => ({ workflowKey: names.workflow, correlationId: ids.Event })],

  sendBroadcast: ['Organization', () => ({ channel: MARKER, event: MARKER, payload: MARKER })],

  acquireEditLock: ['EditLock', lockable],
  renewEditLock: ['EditLock', locked],
  takeOverEditLock: ['EditLock', lockable],
  releaseEditLock: ['EditLock', locked],

  configureQueue: ['Queue', () => ({ name: unique('queue'), visibilityTimeout: '1m' })],
  enqueueJob: ['Job', jobOf],
  claimJobs: ['Job', async (organization) => ({ queue: (await newJob(organization)).queue })],
  heartbeatJob: ['Job', leaseWith({ visibilityTimeout: '2h' })],
  completeJob: ['Job', leaseWith({ output: MARKER })],
  failJob: ['Job', leaseWith({ message: MARKER, transient: false })],
  cancelJob: ['Job', async (organization) => ({ id: (await newJob(organization)).id })],

  approve: ['Approval', async ({ question }) => ({ ...(await question()), comment: MARKER })],
  reject: ['Approval', async ({ question }) => ({ ...(await question()), comment: MARKER })],
  commentOnApproval: ['ApprovalComment', ({ ids }) => ({ id: ids.Approval, text: MARKER })],
  delegateApproval: [
    'Approval',
    async ({ question, ids }) => ({ ...(await question()), seat: 1, delegateId: ids.Principal }),
  ],

  createWebhook: ['Webhook', webhookOf],
  updateWebhook: ['Webhook', async (organization) => ({ ...(await newWebhook(organization)), description: MARKER })],
  disableWebhook: ['Webhook', newWebhook],
  enableWebhook: [
    'Webhook',
    async (organization) => ({
      id: (await organization.admin.disableWebhook(await newWebhook(organization))).webhook.id,
    }),
  ],
  deleteWebhook: ['Webhook', newWebhook],
  rotateWebhookSecret: ['Webhook', newWebhook],
  pingWebhook: ['Delivery', newWebhook],
  replayDelivery: ['Delivery', async ({ blockedDelivery }) => ({ id: (await blockedDelivery()).id })],

  exportDisclosures: [
    'Patient',
    async ({ admin }) => {
      const patient = unique(MARKER);
      await admin.savePatient({ patient });
      return { patient };
    },
  ],
  recordEmergencyDisclosure: [
    'EmergencyDisclosure',
    ({ emergency, ids }) => ({ ...emergency, recipientId: ids.Recipient }),
  ],
  openElevation: [
    'Elevation',
    async ({ outsider }) => ({ organizationId: await outsider(), scope: 'AUDIT', reason: MARKER }),
  ],
  closeElevation: ['Elevation', async ({ elevate }) => ({ id: (await elevate('AUDIT')).id })],
  issueAdminKey: [
    'ApiKey',
    async ({ elevate, outsider }) => ({ organizationId: (await elevate('RECOVERY', await outsider())).organizationId }),
  ],

  savePatient: ['Patient', () => ({ patient: unique(MARKER), name: MARKER })],
  deletePatient: ['Patient', newPatient],
  exportPatient: ['Patient', newPatient],
  anonymizePatient: ['Patient', newPatient],
  exportAuditEntries: ['Organization', () => ({ format: 'CSV' })],
  restorePatient: [
    'Patient',
    async (organization) => ({
      patient: (await organization.admin.deletePatient(await newPatient(organization))).patient.reference,
    }),
  ],
  addRepresentative: ['Representative', linkOf],
  removeRepresentative: [
    'Representative',
    async ({ admin }) => ({ id: (await admin.addRepresentative(linkOf())).representative.id }),
  ],
  startActingForPatient: [
    'ActingSession',
    async ({ carer }) => {
      const { actingSession } = await carer.standing();
      if (actingSession) await carer.stopActingForPatient(actingSession);
      return { patient: unique(MARKER), reason: `${MARKER} phoned` };
    },
  ],
  stopActingForPatient: ['ActingSession', async ({ acting }) => ({ id: (await acting()).id })],
  saveProfile: ['Profile', profileOf],
  deleteProfile: ['Profile', newProfile],
  attachProfile: [
    'Patient',
    async (organization) => ({ ...(await newProfile(organization)), patient: organization.ward.patient }),
  ],
  publishPurpose: ['Purpose', termsOf],
  publishPlatformPurpose: ['Purpose', termsOf],
  acceptPlatformTerms: [
    'Consent',
    async ({ platform }) => ({ purpose: (await platform.publishPlatformPurpose(termsOf())).purpose.key }),
  ],
  grantConsent: [
    'Consent',
    ({ ids }) => ({
      patient: MARKER,
      purpose: 'treatment',
      sensitivity: 'PART2',
      recipientIds: [ids.Recipient],
      information: MARKER,
      signedBy: MARKER,
    }),
  ],
  withdrawConsent: ['Consent', async ({ consenting }) => ({ id: (await consenting()).id })],
  leaveOrganization: ['Patient', newPatient],

  publishForm: ['Form', () => ({ source: `key: ${unique('form')}\nschema: {}` })],
  deleteForm: [
    'Form',
    async ({ admin }) => ({
      key: (await admin.publishForm({ source: `key: ${unique('form')}\nschema: {}` })).form.key,
    }),
  ],
  submitForm: ['FormSubmission', ({ forms }) => forms.filling()],
  correctForm: ['FormSubmission', async ({ forms }) => ({ ...(await forms.submission()), answers: { note: MARKER } })],
  signForm: ['FormSubmission', async ({ forms }) => ({ ...(await forms.submission()), signedBy: MARKER })],
  publishReferenceKind: ['ReferenceKind', () => ({ source: `key: ${unique('kind')}` })],
  deleteReferenceKind: [
    'ReferenceKind',
    async ({ admin }) => {
      const key = unique('kind');
      await admin.publishReferenceKind({ source: `key: ${key}` });
      return { key };
    },
  ],
  loadExternalRecords: ['ReferenceKind', ({ forms }) => ({ kind: forms.key, existing: [MARKER] })],
  relinkReferences: [
    'ReferenceLink',
    async ({ forms }) => ({ ...(await forms.orphan()), toExternalId: forms.externalId }),
  ],
  releaseReferences: ['ReferenceLink', ({ forms }) => forms.orphan()],
  reconcileReferences: ['ReferenceLink', ({ forms }) => forms.orphan().then(() => ({}))],

  publishCalendar: ['Calendar', () => ({ source: `key: ${unique('hours')}` })],
  deleteCalendar: [
    'Calendar',
    async ({ admin }) => ({ key: (await publishCalendar(admin, { key: unique('hours') })).published.key }),
  ],
  publishSla: ['Sla', () => ({ source: `key: ${unique('sla')}\ntarget: 1h` })],
  deleteSla: [
    'Sla',
    async ({ admin }) => ({ key: (await publishSla(admin, { key: unique('sla'), target: '1h' })).published.key }),
  ],
  stopSlaClock: ['SlaClock', ({ timed }) => timed.clock()],
  cancelSlaClock: ['SlaClock', ({ timed }) => timed.clock()],

  createConnection: ['ConnectedService', connectionOf],
  updateConnection: [
    'ConnectedService',
    async (organization) => ({ ...(await newConnection(organization)), credentials: null }),
  ],
  deleteConnection: ['ConnectedService', newConnection],
  createInboundWebhook: ['InboundWebhook', inboundOf],
  updateInboundWebhook: [
    'InboundWebhook',
    async (organization) => ({ ...(await newInbound(organization)), enabled: false }),
  ],
  rotateInboundWebhookSecret: ['InboundWebhook', newInbound],
  deleteInboundWebhook: ['InboundWebhook', newInbound],

  configureNotificationChannel: [
    'NotificationChannel',
    (organization) => ({ ...channelOf(organization), channel: 'SMS', path: unique('/sms') }),
  ],
  deleteNotificationChannel: [
    'NotificationChannel',
    async (organization) => {
      await organization.admin.configureNotificationChannel({ ...channelOf(organization), channel: 'PUSH' });
      return { channel: 'PUSH' };
    },
  ],
  setNotificationPreferences: [
    'NotificationPreferences',
    ({ ids }) => ({ principalId: ids.Principal, pushAddress: MARKER }),
  ],
  markNotificationRead: [
    'Notification',
    async ({ admin, stir }) => {
      await stir();
      return { id: (await admin.notifications({ first: 1 })).nodes[0]!.id };
    },
  ],
};

/** The mutations that an API key cannot call. */
export const forPeopleOnly = ['approve', 'reject'];

/** Those that need the platform key. */
export const forPlatformOnly = ['createOrganization', 'issueAdminKey', 'openElevation', 'publishPlatformPurpose'];

/** Those that take a caregiver, or a person who may act for patients. */
export const forCarersOnly = [
  'acceptPlatformTerms',
  'attachProfile',
  'deleteProfile',
  'saveProfile',
  'startActingForPatient',
];

export function sampleOf(mutation: string) {
  const sample = mutationSamples[mutation];
  if (!sample) throw new Error(`Add a sample of ${mutation} to tests/support/samples.ts.`);
  const [entityType, inputFor] = sample;
  return { entityType, inputFor };
}
