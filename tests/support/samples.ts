import { MARKER, type Populated, sourceOf, unique } from './populate.js';

type Input = Record<string, unknown>;

/** The arguments of each query that needs some, aimed at the organization's records. */
export const queryArguments: Record<string, (organization: Populated) => Input> = {
  checkWorkflow: ({ names }) => ({ source: sourceOf('checked', names.eventType) }),
  event: ({ ids }) => ({ id: ids.Event }),
  eventType: ({ names }) => ({ name: names.eventType }),
  execution: ({ ids }) => ({ id: ids.Execution }),
  node: ({ ids }) => ({ id: ids.Execution }),
  task: ({ ids }) => ({ id: ids.Task }),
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

  createTask: [
    'Task',
    ({ ids }) => ({ title: MARKER, description: MARKER, patient: MARKER, assigneeId: ids.Principal, siteId: ids.Site }),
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

  markNotificationRead: [
    'Notification',
    async ({ admin, stir }) => {
      await stir();
      return { id: (await admin.notifications({ first: 1 })).nodes[0]!.id };
    },
  ],
};

export function sampleOf(mutation: string) {
  const sample = mutationSamples[mutation];
  if (!sample) throw new Error(`Add a sample of ${mutation} to tests/support/samples.ts.`);
  const [entityType, inputFor] = sample;
  return { entityType, inputFor };
}
