import { randomUUID } from 'node:crypto';

import { beforeAll, describe, expect, it } from 'vitest';

import { builtInRoles, tenantPermissions } from '../../src/core/access/permissions.js';
import { useApp } from '../support/app.js';
import { type Client, connect } from '../support/client.js';
import { populate, type Populated, rowsOf } from '../support/populate.js';
import { idPathsOf, linksOf, mutations, nodeTypes, type Path, queries, subscriptions } from '../support/root-fields.js';
import { forPlatformOnly, queryArguments, sampleOf } from '../support/samples.js';

const app = useApp({ workers: false });
let ours: Populated;
beforeAll(async () => void (ours = await populate(app)));

const send = async (client: Client, query: string, variables?: object) =>
  (await client.post('/graphql', { query, variables })).body;

const uuidsIn = (value: unknown) => JSON.stringify(value).match(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g) ?? [];

/** Finds, in any response, the IDs that occur in the organization's rows. */
async function tracesOf({ id }: Populated) {
  const known = new Set(uuidsIn(await rowsOf(app, id)).filter((uuid) => !uuid.startsWith('00000000')));
  return (value: unknown) => uuidsIn(value).filter((uuid) => known.has(uuid));
}

/** Each record's type, as `node` gives it to this caller. */
async function typesFoundBy(client: Client): Promise<string[]> {
  const fields = Object.entries(ours.ids).map(([type, id]) => `${type}: node(id: "${id}") { __typename }`);
  const found: Record<string, { __typename: string } | null> = await client.query(`{ ${fields.join(' ')} }`);
  return Object.values(found)
    .flatMap((node) => node?.__typename ?? [])
    .sort();
}

describe('a second organization', () => {
  let theirs: Populated;
  beforeAll(async () => void (theirs = await populate(app)));

  it('finds no type through node, though the first finds every one', async () => {
    expect(await typesFoundBy(ours.admin)).toEqual([...nodeTypes].sort());
    expect(await typesFoundBy((await app.createTenant()).admin)).toEqual([]);
    expect(await typesFoundBy(app.platform)).toEqual([]);
  });

  it('sees nothing through any query', async () => {
    const traces = await tracesOf(ours);
    const withoutRecords = [
      'auditHead',
      'auditVerification',
      'checkDecisions',
      'checkOperations',
      'checkForm',
      'checkReferenceKind',
      'checkCalendar',
      'checkSla',
      'checkWorkflow',
      'holidays',
      'previewDuration',
      'slaCompliance',
      'deadLetterDepth',
      'executionSeries',
      'workload',
      'organizations',
      'permissions',
      'platformPurposes',
      'simulateWorkflow',
      'tryDecision',
      'updateCursor',
    ];
    for (const { name, text } of queries) {
      const variables = queryArguments[name]?.(ours);
      const [own, foreign] = [await send(ours.admin, text, variables), await send(theirs.admin, text, variables)];
      expect(foreign.errors?.[0].extensions.code, name).toBe(name === 'organizations' ? 'forbidden' : undefined);
      expect(traces(foreign), name).toEqual([]);
      expect(traces(own).length > 0, `${name} shows its owner a record`).toBe(!withoutRecords.includes(name));
    }
  });

  it('hears nothing through any subscription', async () => {
    const listen = async ({ admin }: Populated) => {
      const after = await admin.updateCursor();
      // channels.test.ts does the same for those that have no cursor.
      const resuming = subscriptions.filter(({ args }) => args.some(({ name }) => name === 'after'));
      return resuming.map(({ text }) => admin.subscribe(text, { after }));
    };
    const [own, foreign] = [await listen(ours), await listen(theirs)];
    await ours.stir();
    // Updates come in commit order, so a leak would arrive before this one.
    await theirs.stir();
    const traces = await tracesOf(ours);
    for (const stream of own) expect(traces(await stream.take(1))).not.toEqual([]);
    for (const stream of foreign) expect(traces(await stream.take(1))).toEqual([]);
  });

  it('changes nothing with any mutation that is aimed at the first', async () => {
    const { admin } = await app.createTenant();
    const inputs = [];
    for (const { name } of mutations) inputs.push(await sampleOf(name).inputFor(ours));
    const before = await rowsOf(app, ours.id);
    const accepted = [];
    for (const [index, { name, text }] of mutations.entries()) {
      const { errors } = await send(admin, text, { input: inputs[index] });
      if (errors)
        expect(errors[0].extensions.code, name).toMatch(/^(not_found|invalid_input|unknown_event_type|forbidden)$/);
      else accepted.push(name);
    }
    expect(await rowsOf(app, ours.id)).toEqual(before);
    // These name no existing record, and so act on the caller's own organization.
    expect(accepted.sort()).toEqual([
      'addRepresentative',
      'claimJobs',
      'configureQueue',
      'createEventConsumer',
      'createRecipient',
      'createRole',
      'createSite',
      'discardDeadLetters',
      'enqueueJob',
      'exportAuditEntries',
      'importDecisions',
      'publishCalendar',
      'publishDecisionTable',
      'publishForm',
      'publishPurpose',
      'publishReferenceKind',
      'publishSla',
      'publishWorkflow',
      'reconcileReferences',
      'registerEventType',
      'resolveDeadLetters',
      'retryDeadLetters',
      'savePatient',
      'saveWorkflowDraft',
      'sendBroadcast',
      'setDeadLetterThreshold',
      'updateOrganization',
    ]);
  });

  it("is told of the first's ID, in any input field, just what it is told of a missing one", async () => {
    for (const { name, text, args } of mutations.filter(({ name }) => !forPlatformOnly.includes(name))) {
      for (const path of idPathsOf(args[0]!.type)) {
        const where = `${name} ${path.join('.')}`;
        const foreignId = valueAt(await sampleOf(name).inputFor(ours), path);
        expect(foreignId, `the sample of ${where}`).toBeTypeOf('string');
        const input = await sampleOf(name).inputFor(theirs);
        const refusalOf = async (id: string) => {
          Object.assign(valueAt(input, path.slice(0, -1)) as object, { [path.at(-1)!]: id });
          const { data, errors: [error] = [] } = await send(theirs.admin, text, { input });
          return error ? `${error.extensions.code}: ${error.message.replaceAll(id, '')}` : JSON.stringify(data);
        };
        const refusal = await refusalOf(String(foreignId));
        // A filter names no record that must exist. It matches none.
        expect(refusal, where).toMatch(path[0] === 'filter' ? /"count":0/ : /^(not_found|invalid_input): /);
        expect(refusal, where).toBe(await refusalOf(randomUUID()));
      }
    }
  });
});

const valueAt = (value: unknown, path: Path) => path.reduce((node, key) => Reflect.get(Object(node), key), value);

describe('within an organization', () => {
  const readPermissions: Record<keyof Populated['ids'], string> = {
    ActingSession: 'patients.read',
    ApiKey: 'api_keys.read',
    Approval: 'approvals.read',
    ApprovalComment: 'approvals.read',
    AuditEntry: 'audit.read',
    Calendar: 'calendars.read',
    ConnectedService: 'connections.read',
    Consent: 'consents.read',
    DeadLetter: 'dead_letters.read',
    Decision: 'decisions.read',
    DecisionEvaluation: 'evaluations.read',
    Delivery: 'deliveries.read',
    DeliveryAttempt: 'deliveries.read',
    Disclosure: 'disclosures.read',
    EditLock: 'workflows.read',
    Elevation: 'elevations.read',
    EmergencyDisclosure: 'disclosures.read',
    Event: 'events.read',
    EventConsumer: 'events.read',
    EventType: 'event_types.read',
    Execution: 'executions.read',
    ExternalRecord: 'references.read',
    Form: 'forms.read',
    FormSubmission: 'form_submissions.read',
    ReferenceKind: 'references.read',
    ReferenceLink: 'references.read',
    InboundWebhook: 'webhooks.read',
    Job: 'jobs.read',
    Membership: 'members.read',
    Notification: 'notifications.read',
    NotificationChannel: 'connections.read',
    NotificationPreferences: 'members.manage',
    OperationManifest: 'persisted_operations.read',
    Organization: 'organization.read',
    Patient: 'patients.read',
    PersistedOperation: 'persisted_operations.read',
    Principal: 'members.read',
    Purpose: 'consents.read',
    Queue: 'jobs.read',
    Recipient: 'organization.read',
    Representative: 'patients.read',
    Role: 'members.read',
    ScheduledStart: 'executions.read',
    Site: 'organization.read',
    Sla: 'slas.read',
    SlaClock: 'slas.read',
    StepRun: 'executions.read',
    Task: 'tasks.read',
    Webhook: 'webhooks.read',
    Workflow: 'workflows.read',
    WorkflowDraft: 'workflows.read',
  };

  /** The notification is for the admin role, so no permission shows it to another. */
  const readableWith = (permissions: string[]) =>
    Object.entries(readPermissions)
      .flatMap(([type, permission]) => (permissions.includes(permission) && type !== 'Notification' ? type : []))
      .sort();

  it('node shows each built-in role the types that it may read', async () => {
    for (const role of ['staff', 'publisher']) {
      const expected = readableWith(builtInRoles[role]!.permissions);
      expect(await typesFoundBy(await ours.keyWith(role)), role).toEqual(expected);
      expect(await typesFoundBy(await ours.personWith(role)), role).toEqual(expected);
    }
  });

  it('one permission opens its own types, and no link leads from them to another', async () => {
    const probe = await ours.keyWith(ours.names.role);
    for (const permission of tenantPermissions) {
      await ours.admin.updateRole({ id: ours.ids.Role, permissions: [permission] });
      const readable = readableWith([permission]);
      expect(await typesFoundBy(probe), permission).toEqual(readable);
      // One link at a time, as a refused link that cannot be null takes its siblings with it.
      const links = Object.entries(ours.ids).flatMap(([type, id]) =>
        readable.includes(type)
          ? linksOf(type).map((link) => `{ node(id: "${id}") { ... on ${type} { ${link} } } }`)
          : [],
      );
      for (const query of links) {
        const { data, errors = [] } = await send(probe, query);
        const reached = nodeTypes.filter((type) => JSON.stringify(data).includes(`"__typename":"${type}"`));
        expect(readable, query).toEqual(expect.arrayContaining(reached));
        for (const { extensions } of errors) expect(extensions.code).toBe('forbidden');
      }
    }
  });

  it('every root field refuses a caller with no credential, an unknown one, or no permission', async () => {
    const powerless = await ours.powerlessKey();
    const stranger = connect(app.url, await app.tokenFor('nobody'));
    const callers: [Client, code: string, open: string[]][] = [
      [connect(app.url), 'unauthenticated', []],
      [connect(app.url, 'cgk_unknown'), 'unauthenticated', []],
      [stranger, 'forbidden', ['viewer']],
      [powerless, 'forbidden', ['node', 'viewer']],
      [
        app.platform,
        'forbidden',
        [
          ...['auditEntries', 'auditHead', 'auditVerification', 'node', 'organizations', 'platformPurposes', 'viewer'],
          ...[...forPlatformOnly, 'exportAuditEntries'].sort(),
        ],
      ],
    ];
    const requests = queries.map((field) => ({ ...field, variables: queryArguments[field.name]?.(ours) }));
    for (const field of mutations) {
      requests.push({ ...field, variables: { input: await sampleOf(field.name).inputFor(ours) } });
    }
    for (const [client, code, open] of callers) {
      const refused = async ({ text, variables }: (typeof requests)[number]) => {
        const { data, errors } = await send(client, text, variables);
        return errors?.[0].extensions.code === code && errors[0].path.length === 1 && !Object.values(data ?? {})[0];
      };
      const outcomes = await Promise.all(requests.map(refused));
      expect(requests.filter((_, index) => !outcomes[index]).map(({ name }) => name)).toEqual(open);
      for (const stream of subscriptions.map(({ text }) => client.subscribe(text, { channel: 'ward' }))) {
        await expect.poll(() => stream.error?.code ?? stream.closed?.reason.split(':')[0]).toBe(code);
      }
    }
  });
});
