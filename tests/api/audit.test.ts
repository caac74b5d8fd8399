import { randomUUID } from 'node:crypto';

import { afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';

import { PLATFORM_ID } from '../../src/core/access/caller.js';
import { takeTurn } from '../../src/core/executions/turn.js';
import { TaskUpdatedDocument } from '../generated/graphql.js';
import { PLATFORM_KEY, useApp } from '../support/app.js';
import { type Client, connect } from '../support/client.js';
import { MARKER, populate, type Populated, rowsOf, tablesOf, unique } from '../support/populate.js';
import { mutations } from '../support/root-fields.js';
import { forCarersOnly, forPeopleOnly, forPlatformOnly, sampleOf } from '../support/samples.js';

const app = useApp({ workers: false });
let ours: Populated;
let adminId: string;

beforeAll(async () => {
  ours = await populate(app);
  adminId = (await ours.admin.viewer()).principal!.id;
  await app.database.sql(`CREATE FUNCTION public.fail() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
      IF TG_ARGV[0] = '22P02' THEN PERFORM NEW::text::int; END IF;
      RAISE EXCEPTION 'Refused by the test' USING ERRCODE = TG_ARGV[0], DETAIL = NEW::text;
    END $$`);
});

// Whatever a test did, no patient's data, key, token or key's hash has reached the audit log or the server's.
afterEach(async () => {
  const privateText = RegExp(`${MARKER}|cgk_|eyJ|${PLATFORM_KEY}|[0-9a-f]{64}`);
  const audit = await app.database.sql('SELECT entry::text FROM caregate.audit_entries entry');
  expect([...audit.map(({ entry }) => entry), ...app.logs].filter((text) => privateText.test(text))).toEqual([]);
});

/** Has inserts fail with this SQLSTATE, and with the row's values in the error, as PostgreSQL's own errors have them. */
async function breakInserts(table: string, state: string, when = 'true') {
  await app.database.sql(`CREATE TRIGGER fail BEFORE INSERT ON caregate.${table}
    FOR EACH ROW WHEN (${when}) EXECUTE FUNCTION public.fail('${state}')`);
  onTestFinished(async () => void (await app.database.sql(`DROP TRIGGER fail ON caregate.${table}`)));
}

/** The same caller under one request ID, and the rows that any organization's log has for it. */
function traced({ secret }: Pick<Client, 'secret'>, headers: Record<string, string> = {}) {
  const requestId = unique('request');
  const rows = () => app.database.sql('SELECT * FROM caregate.audit_entries WHERE request_id = $1', [requestId]);
  return { ...connect(app.url, secret, { 'x-request-id': requestId, ...headers }), requestId, rows };
}

async function countRows() {
  const counts = (await tablesOf(app))
    .filter(({ name }) => !name.startsWith('audit_'))
    .map(({ name }) => `(SELECT count(*) FROM caregate.${name}) AS ${name}`);
  return app.database.sql(`SELECT ${counts.join(', ')}`);
}

const asPerson = (person: Populated['approver']) => ({
  client: traced(person),
  actor: { actor_id: person.principalId, actor_kind: 'HUMAN' },
});

const callerOf = (mutation: string) =>
  forPlatformOnly.includes(mutation)
    ? { client: traced(app.platform), actor: { actor_id: PLATFORM_ID, actor_kind: 'SYSTEM' } }
    : forPeopleOnly.includes(mutation)
      ? asPerson(ours.approver)
      : forCarersOnly.includes(mutation)
        ? asPerson(ours.carer)
        : { client: traced(ours.admin), actor: { actor_id: adminId, actor_kind: 'SERVICE', organization_id: ours.id } };

describe('every mutation', () => {
  it('writes its actor, action, entity, diff and request ID', async () => {
    for (const { name, text } of mutations) {
      const { entityType, inputFor } = sampleOf(name);
      const { client, actor } = callerOf(name);
      const result = await client.query(text, { input: await inputFor(ours) });
      // What the engine does at once, such as cancelling an execution's tasks, is the system's under the same request ID.
      const rows = (await client.rows()).filter(
        ({ actor_kind }) => actor_kind !== 'SYSTEM' || actor.actor_kind === 'SYSTEM',
      );
      const common = { ...actor, action: name, outcome: 'SUCCEEDED', ip_address: '127.0.0.1' };
      for (const row of rows) expect(row, name).toMatchObject(common);
      const row = rows.find(({ entity_type }) => entity_type === entityType);
      expect(Object.keys(row?.diff ?? {}), name).not.toEqual([]);
      const isInResult = row.entity_id === ours.id || JSON.stringify(result).includes(row.entity_id);
      expect(isInResult, `${name} is audited against the record that it returns`).toBe(true);
    }
  });

  it('is undone, and audited as failed, if its audit row cannot be written', async () => {
    const inputs = [];
    for (const { name } of mutations) inputs.push(await sampleOf(name).inputFor(ours));
    const state = async () => [
      { ...(await rowsOf(app, ours.id)), audit_entries: [], audit_links: [], audit_floors: [] },
      await countRows(),
    ];
    // Gives the feed its positions now, which a field of some payload would otherwise do.
    await ours.admin.updateCursor();
    const before = await state();
    await breakInserts('audit_entries', 'P0001', `NEW.outcome = 'SUCCEEDED'`);
    for (const [index, { name, text }] of mutations.entries()) {
      const { client, actor } = callerOf(name);
      await expect(client.query(text, { input: inputs[index] }), name).rejects.toMatchObject({
        code: 'internal_error',
        message: `Something went wrong. The log has it under the request ID ${client.requestId}.`,
      });
      expect(await client.rows(), name).toMatchObject([{ ...actor, action: name, outcome: 'FAILED' }]);
      expect(app.logs.find((line) => line.includes(client.requestId))).toContain('Refused by the test');
    }
    expect(await state()).toEqual(before);
  });

  it('is audited when it changes nothing, and once for each field of a request', async () => {
    const admin = traced(ours.admin);
    await admin.query(`mutation {
      again: registerEventType(input: { name: "${ours.names.eventType}" }) { change }
      publishEvents(input: { events: [] }) { __typename }
    }`);
    const { nodes } = await admin.auditEntries({ filter: { requestId: admin.requestId } });
    expect(nodes).toMatchObject([{ action: 'publishEvents' }, { action: 'registerEventType', diff: null }]);
  });
});

describe('the log', () => {
  it('shows what changed, with values only for fields that hold no patient data', async () => {
    const nurse = await ours.personWith('staff');
    const { id } = (await ours.admin.createTask({ title: MARKER, patient: MARKER, priority: 'STAT' })).task;
    const { task } = await nurse.completeTask({ id, output: MARKER });
    const [completed, created] = (await ours.admin.auditEntries({ filter: { entityId: id } })).nodes;
    expect(created!.diff).toMatchObject({
      title: { to: '[redacted]' },
      patient: { to: '[redacted]' },
      priority: { to: 'STAT' },
    });
    expect(completed).toMatchObject({ actorId: nurse.principalId, actorKind: 'HUMAN', entityType: 'Task' });
    expect(completed!.diff).toEqual({
      status: { from: 'READY', to: 'COMPLETED' },
      output: { from: null, to: '[redacted]' },
      closedAt: { from: null, to: task.closedAt },
      closedById: { from: null, to: nurse.principalId },
    });
  });

  it("has a workflow's effects under the system principal", async () => {
    const { nodes } = await ours.admin.auditEntries({ filter: { entityId: ours.ids.Task, action: 'createTask' } });
    const { node } = await ours.admin.query(`{ node(id: "${nodes[0]!.id}") { ... on AuditEntry { actor { kind } } } }`);
    expect(node.actor.kind).toBe('SYSTEM');
  });

  it('is narrowed by each filter', async () => {
    const { admin, keyWith } = await app.createTenant();
    const key = await keyWith('publisher');
    await app.advance('1h');
    const moment = app.clock.now().toISOString();
    await admin.createSite({ name: 'East' });
    await key.tasks().catch(() => undefined);
    const actions = async (filter: object) => (await admin.auditEntries({ filter })).nodes.map(({ action }) => action);
    expect(await actions({ since: moment })).toEqual(['tasks', 'createSite']);
    expect(await actions({ until: moment, entityType: 'ApiKey' })).toEqual(['createApiKey', 'createOrganization']);
    expect(await actions({ until: moment, action: 'createSite' })).toEqual([]);
    expect(await actions({ outcome: 'REFUSED' })).toEqual(['tasks']);
    expect(await actions({ actorId: key.principalId })).toEqual(['tasks']);
    expect(await actions({ entityId: 'nonsense' })).toEqual([]);
  });
});

describe('a refusal', () => {
  /** The rows that one refused call left, in any log. */
  async function auditOf(client: ReturnType<typeof traced>, call: (client: Client) => Promise<unknown>) {
    await call(client).catch(() => undefined);
    const rows = await client.rows();
    for (const row of rows) expect(row).toMatchObject({ outcome: 'REFUSED', diff: null });
    return rows.map((row) => [row.organization_id, row.actor_id, row.action, row.error_code, row.entity_id]);
  }

  it('is audited for a change, whatever the reason, and for a read that is denied', async () => {
    const powerless = await ours.powerlessKey();
    const [id, missing] = [ours.ids.Task, randomUUID()];
    const event = { event: ours.names.eventType, payload: { note: MARKER } };
    const cases: [Client, (client: Client) => Promise<unknown>, string, string, string | null][] = [
      [powerless, (client) => client.cancelTask({ id }), 'cancelTask', 'forbidden', id],
      [powerless, (client) => client.task({ id }), 'task', 'forbidden', id],
      [powerless, (client) => client.post('/events', event), 'publishEvent', 'forbidden', null],
      [ours.admin, (client) => client.completeTask({ id, output: MARKER }), 'completeTask', 'conflict', id],
      [ours.admin, (client) => client.claimTask({ id: missing }), 'claimTask', 'not_found', missing],
      [ours.admin, (client) => client.claimTask({ id: MARKER }), 'claimTask', 'not_found', null],
      [ours.admin, (client) => client.createTask({ title: '' }), 'createTask', 'invalid_input', null],
      [
        ours.admin,
        (client) => client.createTask({ title: MARKER, dueAt: MARKER }),
        'createTask',
        'invalid_input',
        null,
      ],
      [ours.admin, (client) => client.publishEvent({ type: MARKER }), 'publishEvent', 'unknown_event_type', null],
    ];
    for (const [client, call, ...expected] of cases) {
      const actorId = client === powerless ? powerless.principalId : adminId;
      expect(await auditOf(traced(client), call)).toEqual([[ours.id, actorId, ...expected]]);
    }
  });

  it('is audited on a socket', async () => {
    const powerless = await ours.powerlessKey();
    const stream = powerless.subscribe(TaskUpdatedDocument);
    await expect.poll(() => stream.error?.code).toBe('forbidden');
    await ours.admin.revokeApiKey({ id: powerless.apiKey.id });
    const late = powerless.subscribe(TaskUpdatedDocument);
    await expect.poll(() => late.closed).toBeDefined();
    expect((await ours.admin.auditEntries({ filter: { actorId: powerless.principalId } })).nodes).toMatchObject([
      { action: 'connect', errorCode: 'unauthenticated' },
      { action: 'taskUpdated', errorCode: 'forbidden', requestId: stream.error!.requestId },
    ]);
  });

  it("goes to a dead key's own organization, and to the platform when the credential is unknown", async () => {
    const key = await ours.keyWith('staff');
    await ours.admin.revokeApiKey({ id: key.apiKey.id });
    const refused = ['tasks', 'unauthenticated', null];
    const read = (client: Client) => client.tasks();
    expect(await auditOf(traced(key), read)).toEqual([[ours.id, key.principalId, ...refused]]);
    expect(await auditOf(traced({ secret: undefined }), read)).toEqual([]);
    const unknown = traced({ secret: 'cgk_unknown' });
    expect(await auditOf(unknown, read)).toEqual([[PLATFORM_ID, null, ...refused]]);
    expect((await app.platform.auditEntries({ first: 1 })).nodes).toMatchObject([{ requestId: unknown.requestId }]);
  });

  it("does not tell one of a person's organizations what they tried in another", async () => {
    const [person, another] = [await ours.personWith('staff'), await app.createTenant()];
    const { id } = (await another.admin.createTask({ title: 'Theirs' })).task;
    const visitor = traced(person, { 'x-organization-id': another.id });
    expect(await auditOf(visitor, (client) => client.claimTask({ id }))).toEqual([
      [PLATFORM_ID, person.principalId, 'claimTask', 'forbidden', id],
    ]);
  });

  it('still reaches the caller, and the server log, if it cannot be audited', async () => {
    const powerless = traced(await ours.powerlessKey());
    await breakInserts('audit_entries', 'P0001');
    await expect(powerless.tasks()).rejects.toMatchObject({ code: 'forbidden' });
    expect(app.logs.find((line) => line.includes(powerless.requestId))).toContain('A refusal was not audited');
  });
});

describe('a statement that fails', () => {
  it.each([
    ['22P02', 'internal_error'],
    ['23514', 'internal_error'],
    ['57014', 'unavailable'],
  ])('with %s is audited as %s, and none of its values gets out', async (state, code) => {
    await breakInserts('tasks', state);
    await breakInserts('events', state);
    const admin = traced(ours.admin);
    const query = `mutation { createTask(input: { title: "${MARKER}" }) { __typename } }`;
    const event = { event: ours.names.eventType, payload: { note: MARKER } };
    for (const { body } of [await admin.post('/graphql', { query }), await admin.post('/events', event)]) {
      expect(body.errors).toMatchObject([{ extensions: { code } }]);
      expect(JSON.stringify(body)).not.toContain(MARKER);
    }
    const failed = { outcome: 'FAILED', error_code: code, actor_id: adminId };
    await expect.poll(admin.rows).toMatchObject([failed, failed]);
    expect(app.logs.find((line) => line.includes(admin.requestId))).toContain(`SQLSTATE ${state}`);
  });

  it('in a read is audited, and the values that the ORM quotes stay out of the log', async () => {
    await app.database.sql('REVOKE SELECT ON caregate.tasks FROM caregate_app');
    onTestFinished(async () => void (await app.database.sql('GRANT SELECT ON caregate.tasks TO caregate_app')));
    const admin = traced(ours.admin);
    await expect(admin.tasks({ filter: { patient: MARKER } })).rejects.toThrow(/^Something went wrong/);
    expect(await admin.rows()).toMatchObject([{ action: 'tasks', outcome: 'FAILED' }]);
    expect(app.logs.find((line) => line.includes(admin.requestId))).toContain('permission denied for table tasks');
  });

  it("in a worker keeps its values out of the execution's error and the log", async () => {
    const tenant = await app.createTenant();
    const id = await tenant.run([{ id: 'ask', type: 'task', title: MARKER }]);
    await breakInserts('tasks', '22P02');
    await takeTurn(app.services, tenant.id);
    const { error } = await tenant.reaches(id, 'FAILED');
    expect(error).toMatchObject({ code: 'internal_error', message: expect.not.stringContaining(MARKER) });
    expect(app.logs.find((line) => line.includes(id))).toContain('SQLSTATE 22P02');
  });
});
