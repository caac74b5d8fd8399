import { type Api, connectApi } from '../../../src/cli/api.js';
import { attemptDelivery } from '../../../src/core/deliveries/attempt.js';
import { takeTurn } from '../../../src/core/executions/turn.js';
import type { Services } from '../../../src/core/services.js';
import { withSession } from '../../../src/db/session.js';
import { answers, type Recording } from '../kept.js';
import { callee, scoreSchema, workflows } from './cases.js';

export interface Stage {
  /** Of a gateway with no workers, so that nothing moves unless it is told to. */
  services: Services;
  url: string;
  platformKey: string;
  superuserUrl: string;
  /** It refuses the path `/refused`, and is too busy for any other. */
  receiverUrl: string;
  tokenFor(subject: string): Promise<string>;
}

type Answer = ReturnType<typeof JSON.parse>;

const mutator =
  (api: Api) =>
  (name: string, input: object, selection = '__typename') => {
    const type = `${name[0]!.toUpperCase()}${name.slice(1)}Input`;
    return api<Answer>(`mutation ($input: ${type}!) { ${name}(input: $input) { ${selection} } }`, { input });
  };

const APPROVERS = ['first-nurse', 'second-nurse'] as const;
/** These start after the last turn. */
const UNSTARTED = ['queued', 'published-from-sql', 'cron'];

/** Sets up one organization through the API, and stops it in the middle of all its work. */
export async function runClinic(stage: Stage): Promise<Omit<Recording, 'recordedAt' | 'encryptionKeys' | 'served'>> {
  const { services, url } = stage;
  const { organization, secret: adminKey } = await mutator(connectApi(url, stage.platformKey))(
    'createOrganization',
    { slug: 'kept', name: 'A clinic' },
    'organization { id } secret',
  );
  const api = connectApi(url, adminKey);
  const mutate = mutator(api);
  const list = async (field: string, selection: string): Promise<Answer[]> =>
    (await api<Answer>(`{ ${field} { nodes { ${selection} } } }`)).nodes;
  const executionOf = async (key: string, selection: string) =>
    (await list(`executions(filter: { workflowKey: "${key}" })`, selection))[0];
  const publish = (type: string, more: object = {}) =>
    mutate('publishEvent', { type, eventId: type, correlationId: type, patient: 'resident', ...more });
  async function settle() {
    for (;;) {
      const next = await takeTurn(services, organization.id);
      if (next === null || next > services.clock.now()) return;
    }
  }

  const secrets = await configure(mutate, stage.receiverUrl);
  const updateCursor = await api<string>('{ updateCursor }');

  for (const { key, patient } of workflows) if (!UNSTARTED.includes(key)) await publish(key, { patient });
  await publish('visit.ended', { payload: { visit: 881, note: 'Stays inside' } });
  await publish('claim.denied', { correlationId: answers.slaStop.correlationId });
  await settle();

  for (const { id, execution } of await list('deliveries', 'id execution { workflowKey }'))
    if (execution?.workflowKey !== 'http-unsent') await attemptDelivery(services, organization.id, id);
  const [approval] = await list('approvals', 'id');
  await mutator(connectApi(url, await stage.tokenFor(APPROVERS[0])))('approve', approval);
  await mutate('claimJobs', { queue: 'abandoned', visibilityTimeout: '1h' });
  await mutate('pauseExecution', await executionOf('paused', 'id'));
  await settle();

  const { tasks } = await executionOf('task-just-answered', 'tasks { nodes { id } }');
  await mutate('completeTask', { id: tasks.nodes[0].id, output: answers.task });
  await publish('queued');
  await withSession(stage.superuserUrl, 'the recording server', (client) =>
    client.query(`SELECT caregate.publish_event($1, 'published-from-sql', occurred_at => $2)`, [
      organization.id,
      services.clock.now(),
    ]),
  );

  const auditHead = await api<string>('{ auditHead }');
  // This leaves audit entries that are not yet sealed.
  const repeatable = await sendOnce(url, adminKey);

  for (const { key, was } of workflows) {
    const found = await executionOf(key, 'status error { message }');
    if ((found?.status ?? null) !== was) throw new Error(`${key} should be ${was}, and is ${JSON.stringify(found)}.`);
  }
  const steps = (await list('executions', 'steps { nodes { type status } }')).flatMap(({ steps }) => steps.nodes);
  const open = steps.filter(({ status }) => status === 'WAITING' || status === 'RUNNING');
  return {
    adminKey,
    approver: APPROVERS[1],
    ...secrets,
    auditHead,
    updateCursor,
    repeatable,
    executions: Object.fromEntries(workflows.map(({ key, was, ends }) => [key, { was, ends }])),
    waitingIn: [...new Set(open.map(({ type }) => type))].sort(),
  };
}

async function configure(mutate: ReturnType<typeof mutator>, receiverUrl: string) {
  const publish = (kind: string, definition: object) =>
    mutate(`publish${kind}`, { source: JSON.stringify(definition) });
  for (const subject of APPROVERS) await mutate('addMember', { subject, name: subject, role: 'staff' });
  const others = ['never', 'claim.denied', answers.slaStop.type, answers.event.type];
  for (const name of [...workflows.map(({ key }) => key), ...others]) await mutate('registerEventType', { name });
  const schema = { type: 'object', properties: { visit: { 'x-disclose': true }, note: {} } };
  await mutate('registerEventType', { name: 'visit.ended', sensitivity: 'PART2', schema });

  const { recipient } = await mutate('createRecipient', { name: 'County clinic' }, 'recipient { id }');
  const purpose = 'treatment';
  const terms = { sensitivity: 'PART2', information: 'Dates of visits', signedBy: 'The patient' };
  await mutate('grantConsent', { patient: 'resident', purpose, recipientIds: [recipient.id], ...terms });
  const target = { recipientId: recipient.id, purpose };
  const credentials = { header: { name: 'x-api-key', value: 'sealed-credential' } };
  await mutate('createConnection', { key: 'ehr', baseUrl: `${receiverUrl}/ehr`, credentials, ...target });
  const hook = { url: `${receiverUrl}/webhook`, events: ['visit.ended'], retryDelays: ['1h'] };
  const webhook = await mutate('createWebhook', { ...hook, ...target }, 'secret');
  const lab = { name: 'Lab', eventType: answers.event.type, payloadPath: '$.data', correlationIdPath: '$.about' };
  const inbound = await mutate('createInboundWebhook', lab, 'secret inboundWebhook { path }');

  await publish('Form', { key: 'screening', schema: scoreSchema });
  await publish('Sla', {
    key: 'denials',
    target: '4h',
    start: 'claim.denied',
    stop: answers.slaStop.type,
    warnings: ['50%'],
  });
  await mutate('importDecisions', { format: 'CSV', name: 'risk', source: 'score,level\n< 5,low\n>= 5,high' });
  for (const definition of [callee, ...workflows.map((each) => each.definition)]) await publish('Workflow', definition);
  return {
    webhookSecret: webhook.secret,
    inboundWebhook: { path: inbound.inboundWebhook.path, secret: inbound.secret },
  };
}

async function sendOnce(url: string, adminKey: string) {
  const key = 'sent-before-the-upgrade';
  const query = 'mutation { createApiKey(input: { name: "EHR", role: "publisher" }) { apiKey { id } secret } }';
  const response = await fetch(`${url}/graphql`, {
    method: 'POST',
    headers: { authorization: `Bearer ${adminKey}`, 'content-type': 'application/json', 'idempotency-key': key },
    body: JSON.stringify({ query }),
  });
  const { data, errors }: Answer = await response.json();
  if (errors) throw new Error(errors[0].message);
  return { key, query, data };
}
