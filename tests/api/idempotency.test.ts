import { randomUUID } from 'node:crypto';

import { expect, it, onTestFinished } from 'vitest';

import { maintain } from '../../src/jobs/maintenance.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { startNetwork } from '../support/network.js';
import { MARKER, populate, rowsOf } from '../support/populate.js';
import { mutations } from '../support/root-fields.js';
import { forCarersOnly, forPeopleOnly, forPlatformOnly, sampleOf } from '../support/samples.js';
import { openSocket } from '../support/wire.js';

const app = useApp({ workers: false });

const keyed = ({ secret }: Pick<Client, 'secret'>, key = 'k', url = app.url) =>
  connect(url, secret, { 'idempotency-key': key });
const titles = async (admin: Client) => (await admin.tasks()).nodes.map(({ title }) => title).sort();
const stored = (id: string) =>
  app.database.sql('SELECT FROM caregate.idempotent_results WHERE organization_id = $1', [id]);

it('has every mutation give its first result again, and change nothing more', async () => {
  const ours = await populate(app);
  // Some fields give an age, so time stands still between a call and its repeat.
  let now = app.clock.now();
  const node = await app.addNode({ workers: false, clock: { now: () => now } });
  onTestFinished(() => node.close());
  const callerOf = (name: string) =>
    forPlatformOnly.includes(name)
      ? app.platform
      : forPeopleOnly.includes(name)
        ? ours.approver
        : forCarersOnly.includes(name)
          ? ours.carer
          : ours.admin;
  for (const { name, text: whole } of mutations) {
    // A list's cursor moves on with the first call's own changes.
    const text = whole.replaceAll(/\bupdateCursor\b/g, '');
    const client = keyed(callerOf(name), name, node.url);
    const variables = { input: await sampleOf(name).inputFor(ours) };
    now = app.clock.now();
    const first = await client.query(text, variables);
    const before = app.statements.length;
    expect.soft(await client.query(text, variables), name).toEqual(first);
    const written = app.statements
      .slice(before)
      .flatMap((sent) => /^(?:insert into|update) "caregate"\."(\w+)"/i.exec(sent)?.[1] ?? []);
    // An export seals the audit log first, and a wait gives the feed its positions.
    expect
      .soft(
        written.filter((table) => !/^(audit_links|audit_floors|feed_)/.test(table)),
        name,
      )
      .toEqual(['audit_entries']);
    await expect(client.query(text.replace(/}$/, '__typename }'), variables), name).rejects.toMatchObject({
      code: 'conflict',
      message: expect.stringContaining('idempotency key'),
    });
  }
});

it('takes effect once when repeats race on two nodes', async () => {
  const other = await app.addNode({ workers: false });
  onTestFinished(() => other.close());
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'e' });
  for (let job = 0; job < 3; job++) await admin.enqueueJob({ queue: 'faxes' });
  const slug = `clinic-${randomUUID()}`;
  for (const [caller, call] of [
    [admin, (client) => client.createTask({ title: 'Once' })],
    [admin, (client) => client.publishEvent({ type: 'e' })],
    [admin, async (client) => (await client.post('/events', { event: 'e' })).body.event.id],
    [admin, (client) => client.claimJobs({ queue: 'faxes' })],
    [app.platform, (client) => client.createOrganization({ slug, name: 'Once' })],
  ] satisfies [Client, (client: Client) => Promise<unknown>][]) {
    const key = randomUUID();
    const results = await Promise.all(times(8, (n) => call(keyed(caller, key, n % 2 ? app.url : other.url))));
    expect(results).toEqual(times(8, () => results[0]));
  }
  expect(await titles(admin)).toEqual(['Once']);
  expect((await admin.events()).nodes).toHaveLength(2);
  expect((await admin.claimJobs({ queue: 'faxes', limit: 3 })).leases).toHaveLength(2);
});

it('gives the first result to a caller who lost the response, on another node once that one has gone', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'e' });
  const first = await app.addNode({ workers: false });
  const network = await startNetwork(first.url);
  const calls = (url: string) => [
    async () => (await keyed(admin, 'task', url).createTask({ title: 'Once' })).task.id,
    async () => (await keyed(admin, 'event', url).publishEvent({ type: 'e' })).event.id,
    async () => (await keyed(admin, 'key', url).createApiKey({ name: 'Unseen', role: 'staff' })).secret,
  ];
  network.answersToLose = 3;
  for (const call of calls(network.url)) await expect(call()).rejects.toMatchObject({ code: 'ECONNRESET' });
  const made = async () => [...(await admin.tasks()).nodes, ...(await admin.events()).nodes].map(({ id }) => id);
  const committed = await made();
  await first.close();

  const [taskId, eventId, secret] = await Promise.all(calls(app.url).map((call) => call()));
  expect([committed, await made()]).toEqual(times(2, () => [taskId, eventId]));
  expect(await titles(connect(app.url, secret))).toEqual(['Once']);
  expect((await admin.query('{ apiKeys { nodes { id } } }')).apiKeys.nodes).toHaveLength(2);
});

it('commits the result with the change, and goes on from the mutation that failed', async () => {
  const { id, admin } = await app.createTenant();
  const both = `mutation {
    a: createTask(input: { title: "A" }) { task { id } }
    b: createTask(input: { title: "B" }) { task { id } }
    c: createTask(input: { title: "C", assignRole: "later" }) { task { id } }
  }`;
  await app.database.sql(
    `ALTER TABLE caregate.idempotent_results ADD CONSTRAINT broken CHECK (organization_id <> '${id}')`,
  );
  await expect(keyed(admin).query(both)).rejects.toMatchObject({ code: 'internal_error' });
  await app.database.sql('ALTER TABLE caregate.idempotent_results DROP CONSTRAINT broken');
  expect(await titles(admin)).toEqual([]);

  await expect(keyed(admin).query(both)).rejects.toMatchObject({ code: 'invalid_input' });
  await admin.createRole({ key: 'later', name: 'Later', permissions: [] });
  await keyed(admin).query(both);
  expect(await titles(admin)).toEqual(['A', 'B', 'C']);
});

it('keeps a decision that failed, as its record has committed', async () => {
  const { admin } = await app.createTenant();
  const publish = (rows: string) =>
    admin.importDecisions({ format: 'CSV', name: 'Rate', source: `Hit policy,unique\nunits,rate\n${rows}` });
  const evaluate = (client: Client) => client.evaluateDecision({ key: 'rate', facts: { units: 9 } });
  await publish('> 0,2\n> 5,1');
  const { code, evaluationId } = await evaluate(keyed(admin)).catch((error) => error);
  expect([code, evaluationId]).toEqual(['decision_failed', expect.any(String)]);
  await publish('> 0,2');
  await expect(evaluate(keyed(admin))).rejects.toMatchObject({ code, evaluationId });
  expect((await evaluate(keyed(admin, 'another'))).result).toBe(2);
});

it('ties a key to one principal and one request, on any transport', async () => {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  const query = 'mutation ($title: String!) { createTask(input: { title: $title }) { task { id } } }';
  const data = await keyed(admin).query(query, { title: 'Mine' });
  const wire = await openSocket(admin);
  const payload = { query: `${query} # Again`, variables: { title: 'Mine' }, extensions: { idempotencyKey: 'k' } };
  wire.send({ id: 'again', type: 'subscribe', payload });
  await expect.poll(() => wire.messages[0]?.payload).toEqual({ data });

  await expect(keyed(admin).query(query, { title: 'Other' })).rejects.toMatchObject({ code: 'conflict' });
  await expect(keyed(admin).createSite({ name: 'Other' })).rejects.toMatchObject({ code: 'conflict' });
  await expect(keyed(admin, 'k'.repeat(256)).createSite({ name: 'Long' })).rejects.toMatchObject({
    status: 400,
    code: 'bad_request',
  });
  await keyed(await tenant.keyWith('admin')).query(query, { title: 'Theirs' });
  expect(await titles(keyed(admin))).toEqual(['Mine', 'Theirs']);
});

it('seals what it keeps, and repeats it only to a caller who may still ask', async () => {
  const tenant = await app.createTenant();
  const { role } = await tenant.admin.createRole({
    key: 'clerk',
    name: 'Clerk',
    permissions: ['tasks.create', 'tasks.read'],
  });
  const clerk = keyed(await tenant.keyWith('clerk'));
  const create = () => clerk.query('mutation { createTask(input: { title: "Mine" }) { task { title } } }');
  await create();
  await tenant.admin.updateRole({ id: role.id, permissions: ['tasks.read'] });
  await expect(create()).rejects.toMatchObject({ code: 'forbidden' });

  const { secret } = await keyed(tenant.admin, MARKER).createApiKey({ name: 'Key', role: 'staff' });
  expect(JSON.stringify(await rowsOf(app, tenant.id))).not.toMatch(RegExp(`${secret}|${MARKER}`));
});

it("drops a patient's results with their anonymization, and everyone's after 24 hours", async () => {
  const { id, admin } = await app.createTenant();
  await admin.registerEventType({ name: 'e' });
  const publish = async (patient: string) =>
    (await keyed(admin, patient).publishEvent({ type: 'e', patient })).event.id;
  await publish('gone');
  await keyed(admin, 'export').exportPatient({ patient: 'gone' });
  const kept = await publish('stays');
  await admin.anonymizePatient({ patient: 'gone' });
  expect(await stored(id)).toHaveLength(1);

  await app.advance('23h');
  await maintain(app.services);
  expect(await publish('stays')).toBe(kept);
  await app.advance('1h');
  expect(await publish('stays')).not.toBe(kept);
  await app.advance('24h');
  await maintain(app.services);
  expect(await stored(id)).toEqual([]);
});

it('costs a mutation without a key nothing', async () => {
  const { admin } = await app.createTenant();
  const before = app.statements.length;
  await admin.registerEventType({ name: 'e' });
  await admin.publishEvent({ type: 'e' });
  expect(app.statements.slice(before).join()).not.toContain('idempotent');
});
