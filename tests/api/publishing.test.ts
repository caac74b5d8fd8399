import { expect, it, onTestFinished, vi } from 'vitest';

import { useApp } from '../support/app.js';
import { outcomeOf, times } from '../support/calls.js';
import { connect } from '../support/client.js';

const app = useApp({ workers: false });
const type = 'note.signed';
const steps = [{ type: 'task', title: 'Read it' }];

async function clinic() {
  const tenant = await app.createTenant();
  const schema = { type: 'object', properties: { n: { type: 'integer' } } };
  await tenant.admin.registerEventType({ name: type, schema });
  await tenant.define({ key: type, steps });
  const counts = async () => ({
    events: (await tenant.admin.events({ first: 500 })).nodes.length,
    executions: (await tenant.admin.executions({ first: 500 })).nodes.length,
  });
  return { ...tenant, counts };
}

it('keeps an event as it was given, and fills in the defaults', async () => {
  const { admin } = await clinic();
  const text = '{"z":"42","a":[null,1.5,"\\\\u0000","😀\'; --"],"__proto__":{"x":1},"{{ y }}":1e+300}';
  const given = { type, eventId: ' k ', correlationId: 'c', patient: 'p', source: 'ehr', metadata: { by: 'x' } };
  for (const [occurredAt, stored] of [
    ['2026-03-24T12:05:00.1239-05:00', '2026-03-24T17:05:00.123Z'],
    ['0001-01-01T00:00:00Z', '0001-01-01T00:00:00.000Z'],
  ]) {
    const eventId = given.eventId + stored;
    const { event } = await admin.publishEvent({ ...given, eventId, occurredAt, payload: JSON.parse(text) });
    const read = await admin.event({ id: event.id });
    expect(read).toMatchObject({ ...given, eventId, occurredAt: stored });
    expect(JSON.stringify(read.payload)).toBe(text);
  }
  const { event } = await admin.publishEvent({ type });
  expect(event).toMatchObject({ payload: {}, correlationId: event.id, eventId: null, version: 1 });
});

it('names what is wrong with an event, and stores nothing', async () => {
  const { admin, counts } = await clinic();
  for (const [input, code, path, words] of [
    [{ type: 'note.singed' }, 'unknown_event_type', 'type', `Did you mean "${type}"?`],
    [{ type, payload: { n: 'one' } }, 'invalid_input', 'payload.n', 'integer'],
    [{ type, payload: [] }, 'invalid_input', 'payload', 'JSON object'],
    [{ type, payload: { ids: [2 ** 53] } }, 'invalid_input', 'payload.ids[0]', 'as a string'],
    [{ type, eventId: ' ' }, 'invalid_input', 'eventId', 'blank'],
    [{ type, siteId: 'nowhere' }, 'invalid_input', 'siteId', 'not a site'],
    [{ type, occurredAt: '2026-03-24T17:05:00' }, 'invalid_input', 'occurredAt', 'offset'],
    [{ type, occurredAt: '2026-02-30T17:05:00Z' }, 'invalid_input', 'occurredAt', 'date'],
  ] as const) {
    const fields = { [path]: expect.stringContaining(words) };
    await expect(admin.publishEvent(input)).rejects.toMatchObject({ code, fields });
  }
  expect(await counts()).toEqual({ events: 0, executions: 0 });
});

it('answers a repeat with the first event, and other content under its key with a conflict', async () => {
  const [{ admin, counts }, other] = [await clinic(), await clinic()];
  const first = { type, eventId: 'k', patient: 'p', correlationId: 'c', payload: { n: 1, m: 2 } };
  const { event } = await admin.publishEvent(first);
  const repeat = await admin.publishEvent({ ...first, correlationId: null, payload: { m: 2, n: 1 } });
  expect(repeat).toMatchObject({ duplicate: true, event });
  for (const change of [{ payload: { n: 2 } }, { patient: 'q' }, { correlationId: 'd' }, { type: 'other' }]) {
    await expect(admin.publishEvent({ ...first, ...change })).rejects.toMatchObject({
      code: 'conflict',
      fields: { eventId: expect.stringContaining(Object.keys(change)[0]!) },
    });
  }
  expect(await counts()).toEqual({ events: 1, executions: 1 });
  expect(await other.admin.publishEvent(first)).toMatchObject({ duplicate: false });
});

it('stores each key once when calls race on two nodes, in whatever order they list the keys', async () => {
  const { admin, counts } = await clinic();
  const nodes = [admin, connect((await app.addNode({ workers: false })).url, admin.secret)];
  for (let round = 0; round < 4; round++) {
    const events = times(20, (n) => ({ type, eventId: `${round}-${n}`, payload: { n } }));
    const answers = await Promise.all(
      times(8, (call) => nodes[call % 2]!.publishEvents({ events: call % 2 ? events : events.toReversed() })),
    );
    const results = answers.flatMap((answer) => answer.results);
    expect(results.filter(({ duplicate }) => !duplicate)).toHaveLength(20);
    expect(new Set(results.map(({ event }) => event.id)).size).toBe(20);
  }
  const rivals = times(8, (n) => outcomeOf(nodes[n % 2]!.publishEvent({ type, eventId: 'k', payload: { n } })));
  expect((await Promise.all(rivals)).sort()).toEqual([...times(7, () => 'conflict'), 'ok']);
  expect(await counts()).toEqual({ events: 81, executions: 81 });
});

it('takes a batch whole or not at all, and leaves the keys of a refused one free', async () => {
  const { admin, counts } = await clinic();
  const good = { type, eventId: 'k' };
  await expect(admin.publishEvents({ events: [good, { type, payload: { n: 'x' } }, good] })).rejects.toMatchObject({
    fields: { 'events[1].payload.n': expect.any(String) },
  });
  await expect(admin.publishEvents({ events: [good, { ...good, patient: 'p' }] })).rejects.toMatchObject({
    code: 'conflict',
    fields: { 'events[1].eventId': expect.any(String) },
  });
  expect(await counts()).toEqual({ events: 0, executions: 0 });
  expect(await admin.publishEvents({ events: [] })).toEqual({ results: [] });
  const { results } = await admin.publishEvents({ events: [good, { type }, good] });
  expect(results.map(({ duplicate }) => duplicate)).toEqual([false, false, true]);
  expect(await counts()).toEqual({ events: 2, executions: 2 });
});

it('fails one call of a shared commit alone, whether a check or the database refuses it', async () => {
  const { admin, counts } = await clinic();
  await app.database.sql(`ALTER TABLE caregate.events ADD CONSTRAINT poison CHECK (patient <> 'poison')`);
  onTestFinished(async () => void (await app.database.sql('ALTER TABLE caregate.events DROP CONSTRAINT poison')));
  const inputs = times(24, (n) => ({ type, patient: n === 9 ? 'poison' : 'p', payload: { n: n === 15 ? 'x' : n } }));
  expect(await Promise.all(inputs.map((input) => outcomeOf(admin.publishEvent(input))))).toEqual(
    times(24, (n) => ({ 9: 'internal_error', 15: 'invalid_input' })[n] ?? 'ok'),
  );
  expect(await counts()).toEqual({ events: 22, executions: 22 });
});

it('refuses a batch that takes too long to check before it joins a transaction, and parts calls that do together', async () => {
  const { admin, counts } = await clinic();
  await admin.publishEvent({ type });
  // Makes every event seem to take 30 ms.
  let time = performance.now();
  const stopwatch = vi.spyOn(performance, 'now').mockImplementation(() => (time += 30));
  onTestFinished(() => stopwatch.mockRestore());
  const publish = (length: number, call = 0) =>
    admin.publishEvents({ events: times(length, (n) => ({ type, eventId: `${call}-${n}` })) });

  const before = app.statements.length;
  await expect(publish(200)).rejects.toMatchObject({
    code: 'limit_exceeded',
    message: expect.stringContaining('send fewer'),
  });
  expect(app.statements.slice(before).filter((text) => text.includes('event_keys'))).toEqual([]);
  await Promise.all(times(4, (call) => publish(100, call)));
  expect(await counts()).toEqual({ events: 401, executions: 401 });
});

it('starts the workflows whose name or glob, and `when`, match', async () => {
  const { admin } = await app.createTenant();
  const when = { fact: 'event', path: '$.payload.n', operator: 'greaterThan', value: 5 };
  const triggers = {
    exact: { event: 'resident.moved_in' },
    glob: { event: 'resident.*' },
    twice: { event: ['*_in', 'resident.moved_*'] },
    high: { event: '*', when },
    manual: undefined,
  };
  for (const [key, trigger] of Object.entries(triggers)) {
    await admin.publishWorkflow({ source: JSON.stringify({ key, trigger, steps }) });
  }
  async function started(name: string, payload = {}) {
    await admin.registerEventType({ name });
    const { event } = await admin.publishEvent({ type: name, payload });
    return (await admin.event({ id: event.id })).executions.nodes.map(({ workflowKey }) => workflowKey).sort();
  }
  expect(await started('resident.moved_in')).toEqual(['exact', 'glob', 'twice']);
  expect(await started('resident.fell', { n: 6 })).toEqual(['glob', 'high']);
  expect(await started('resident_fell', { n: 5 })).toEqual([]);
});
