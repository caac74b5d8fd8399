import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { race, times } from '../support/calls.js';
import { connect } from '../support/client.js';

const app = useApp({ workers: false });
const name = 'note.signed';
const v1 = { type: 'object', required: ['id'], properties: { id: { type: 'string' } } };
const v2 = { ...v1, properties: { id: { type: 'integer' } } };

it('registers a type, amends it in place, and keeps what is left out', async () => {
  const { admin } = await app.createTenant();
  const given = { name, schema: v1, channel: 'notes', owner: 'clinical', sensitivity: 'PART2' } as const;
  expect(await admin.registerEventType(given)).toMatchObject({
    change: 'CREATED',
    eventType: { ...given, version: 1 },
  });
  expect(await admin.registerEventType(given)).toMatchObject({ change: 'UNCHANGED' });
  const schema = { ...v1, properties: { ...v1.properties, by: { type: 'string' } } };
  expect(await admin.registerEventType({ name, schema, owner: null })).toMatchObject({
    change: 'UPDATED',
    eventType: { version: 1, schema, owner: null, channel: 'notes', sensitivity: 'PART2' },
  });
  await expect(admin.publishEvent({ type: name, payload: { id: 'n', by: 1 } })).rejects.toMatchObject({
    fields: { 'payload.by': expect.any(String) },
  });
});

it('needs a new version for a breaking change, and then serves both', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name, schema: v1, sensitivity: 'PART2' });
  await expect(admin.registerEventType({ name, schema: v2, sensitivity: 'GENERAL' })).rejects.toMatchObject({
    code: 'conflict',
    message: expect.stringContaining('version: 2'),
    breakingChanges: ['id: has changed type from string to integer', 'sensitivity: is lowered from PART2'],
  });
  await expect(admin.registerEventType({ name, schema: v2, version: 3 })).rejects.toMatchObject({
    fields: { version: expect.stringContaining('the next one, 2') },
  });
  await admin.registerEventType({ name, schema: v2, version: 2 });

  const publish = async (id: unknown, version?: number) =>
    (await admin.publishEvent({ type: name, version, payload: { id } })).event;
  expect(await publish(7)).toMatchObject({ version: 2, sensitivity: 'PART2' });
  expect(await publish('n', 1)).toMatchObject({ version: 1 });
  await expect(publish('n')).rejects.toMatchObject({ code: 'invalid_input' });
  await expect(publish(7, 3)).rejects.toMatchObject({ code: 'unknown_event_type' });
});

it('lists the latest versions, and searches names and labels for plain text', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name, owner: 'Clinical' });
  await admin.registerEventType({ name, version: 2 });
  await admin.registerEventType({ name: 'claim_paid' });
  const found = async (filter: object) =>
    (await admin.eventTypes({ filter })).nodes.map((type) => `${type.name} ${type.version}`);
  expect(await found({ latest: true })).toEqual(['claim_paid 1', `${name} 2`]);
  expect(await found({ search: 'cLIN' })).toEqual([`${name} 2`, `${name} 1`]);
  expect(await found({ search: '_' })).toEqual(['claim_paid 1']);
});

it('says where a name or a schema is wrong', async () => {
  const { admin } = await app.createTenant();
  for (const [input, fields] of [
    [{ name: 'note.*' }, { name: expect.stringContaining('letters') }],
    [{ name, schema: { requird: ['id'] } }, { 'schema.requird': expect.stringContaining('"required"') }],
    [{ name, schema: { $ref: 'other.json' } }, { 'schema.$ref': expect.stringContaining('never fetched') }],
    [{ name, schema: JSON.stringify(v1) }, { schema: expect.stringContaining('must be a schema') }],
  ] as const) {
    await expect(admin.registerEventType(input)).rejects.toMatchObject({ code: 'invalid_input', fields });
  }
  expect((await admin.eventTypes()).nodes).toEqual([]);
});

it('warns of a deprecated type, and refuses it from its retirement, save for repeats', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name, channel: 'notes' });
  await admin.registerEventType({ name: 'other', owner: 'billing' });
  const retiresAt = new Date(app.clock.now().getTime() + 3_600_000).toISOString();
  await admin.deprecateEventType({ name, reason: 'Use other.', retiresAt });
  expect((await admin.publishEvent({ type: name, eventId: 'a' })).warnings).toEqual([
    expect.stringContaining('Use other.'),
  ]);
  const names = async (filter: object) => (await admin.eventTypes({ filter })).nodes.map((type) => type.name);
  expect(await names({ deprecated: true, channel: 'notes' })).toEqual([name]);
  expect(await names({ deprecated: false, owner: 'billing' })).toEqual(['other']);

  await app.advance('1h');
  await expect(admin.publishEvent({ type: name, eventId: 'b' })).rejects.toMatchObject({ code: 'event_type_retired' });
  expect(await admin.publishEvent({ type: name, eventId: 'a' })).toMatchObject({ duplicate: true });
  await expect(admin.deprecateEventType({ name, version: 2, reason: 'x' })).rejects.toMatchObject({
    code: 'not_found',
  });
});

it('creates a type once when registrations race', async () => {
  const { admin } = await app.createTenant();
  expect(await race(times(6, () => admin.registerEventType({ name })))).toEqual(times(6, () => 'ok'));
  expect((await admin.eventTypes()).nodes).toHaveLength(1);
});

it('takes the highest version for the latest, and sees it at once, when another node with a slow clock made it', async () => {
  const { admin } = await app.createTenant();
  const clock = { now: () => new Date(app.clock.now().getTime() - 60_000) };
  const behind = connect((await app.addNode({ clock, workers: false })).url, admin.secret);
  const source = (title: string) => JSON.stringify({ key: 'w', steps: [{ type: 'task', title }] });
  await admin.registerEventType({ name, schema: v1 });
  await admin.publishWorkflow({ source: source('first') });
  await admin.publishEvent({ type: name, payload: { id: 'n' } });
  await behind.registerEventType({ name, schema: v2, version: 2 });
  await behind.publishWorkflow({ source: source('second') });

  expect(await admin.publishEvent({ type: name, payload: { id: 1 } })).toMatchObject({ event: { version: 2 } });
  expect(await admin.query(`{ eventType(name: "${name}") { version } workflow(key: "w") { version } }`)).toEqual({
    eventType: { version: 2 },
    workflow: { version: 2 },
  });
});
