import { MARKER, type Populated, sourceOf, unique } from './populate.js';

type Input = Record<string, unknown>;

/** The arguments of each query that needs some, aimed at the organization's records. */
export const queryArguments: Record<string, (organization: Populated) => Input> = {
  approval: ({ ids }) => ({ id: ids.Approval }),
  checkWorkflow: ({ names }) => ({ source: sourceOf('checked', names.eventType) }),
  deadLetter: ({ ids }) => ({ id: ids.DeadLetter }),
  event: ({ ids }) => ({ id: ids.Event }),
  eventConsumer: ({ names }) => ({ name: names.workflow }),
  eventType: ({ names }) => ({ name: names.eventType }),
  execution: ({ ids }) => ({ id: ids.Execution }),
  job: ({ ids }) => ({ id: ids.Job }),
  node: ({ ids }) => ({ id: ids.Execution }),
  queue: ({ names }) => ({ name: names.workflow }),
  scheduledStart: ({ ids }) => ({ id: ids.ScheduledStart }),
  simulateWorkflow: ({ names }) => ({ source: sourceOf('simulated', names.eventType) }),
  task: ({ ids }) => ({ id: ids.Task }),
  timeline: ({ ids }) => ({ correlationId: ids.Event }),
  unreadEvents: ({ names }) => ({ consumer: names.workflow }),
  workflow: ({ names }) => ({ key: names.workflow }),
  workflowDraft: ({ names }) => ({ key: names.draft }),
};

/** The type of record that a mutation is audited against, and an input that succeeds, with every ID field filled. */
type Sample = [entityType: keyof Populated['ids'], input: (organization: Populated) => Input | Promise<Input>];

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
const newDeadLetters = async ({ casualty }: Populated) => ({
  filter: { source: (await casualty()).source },
  note: MARKER,
});

const newConsumer = async ({ admin }: Populated) => ({
  name: (await admin.createEventConsumer({ name: unique('consumer') })).consumer.name,
});

const jobOf = () => ({ queue: unique('queue'), input: MARKER, deduplicationKey: MARKER, patient: MARKER });
const newJob = async ({ admin }: Populated) => (await admin.enqueueJob(jobOf())).job;
const leaseWith = (more: Input) => async (organization: Populated) => {
  const { id, queue } = await newJob(organization);
  const { leases } = await organization.admin.claimJobs({ queue, visibilityTimeout: '1h' });
  return { id, leaseId: leases[0]!.leaseId, ...more };
};

/** Each makes the records that it uses up, so the samples run in any order, and any number of times. */
export const mutationSamples: Record<string, Sample> = {
  createOrganization: ['Organization', () => ({ slug: unique('clinic'), name: 'A clinic' })],
  updateOrganization: ['Organization', () => ({ name: unique('clinic') })],
  createSite: ['Site', () => ({ name: unique('site') })],
  updateSite: ['Site', ({ ids }) => ({ id: ids.Site, name: unique('site') })],
  createRecipient: ['Recipient', () => ({ name: 'A payer' })],

  createApiKey: ['ApiKey', ({ ids }) => ({ name: 'A key', role: 'partner', recipientId: ids.Recipient })],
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
  replayEvents: ['Execution', ({ names, ids }) => ({ workflowKey: names.workflow, correlationId: ids.Event })],

  configureQueue: ['Queue', () => ({ name: unique('queue'), visibilityTimeout: '1m' })],
  enqueueJob: ['Job', jobOf],
  claimJobs: ['Job', async (organization) => ({ queue: (await newJob(organization)).queue })],
  heartbeatJob: ['Job', leaseWith({ visibilityTimeout: '2h' })],
  completeJob: ['Job', leaseWith({ output: MARKER })],
  failJob: ['Job', leaseWith({ message: MARKER, retryable: false })],
  cancelJob: ['Job', async (organization) => ({ id: (await newJob(organization)).id })],

  approve: ['Approval', async ({ question }) => ({ ...(await question()), comment: MARKER })],
  reject: ['Approval', async ({ question }) => ({ ...(await question()), comment: MARKER })],
  commentOnApproval: ['ApprovalComment', ({ ids }) => ({ id: ids.Approval, text: MARKER })],
  delegateApproval: [
    'Approval',
    async ({ question, ids }) => ({ ...(await question()), seat: 1, delegateId: ids.Principal }),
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

export function sampleOf(mutation: string) {
  const sample = mutationSamples[mutation];
  if (!sample) throw new Error(`Add a sample of ${mutation} to tests/support/samples.ts.`);
  const [entityType, inputFor] = sample;
  return { entityType, inputFor };
}
