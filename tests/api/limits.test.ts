import { expect, it } from 'vitest';

import { PublishEventDocument, PublishEventsDocument, PublishWorkflowDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { openSocket } from '../support/wire.js';

const app = useApp({ workers: false });
const KiB = 1024;
const REQUEST_BYTES = 4 * KiB * KiB;

type Operation = [query: string, variables?: object];
const nested = (depth: number): object => (depth === 1 ? {} : { a: nested(depth - 1) });
const event = (payload: object): Operation => [String(PublishEventDocument), { input: { type: 'e', payload } }];
const workflow = (source: string): Operation => [String(PublishWorkflowDocument), { input: { source } }];
const stepsOf = (count: number) =>
  JSON.stringify({ key: 'w', steps: times(count, () => ({ type: 'set', values: {} })) });

it.each<[string, number, (size: number) => Operation]>([
  ['bytes in a payload', 256 * KiB, (size) => event({ a: 'é'.repeat(1000) + 'x'.repeat(size - 2008) })],
  ['levels of JSON', 32, (size) => event(nested(size))],
  [
    'levels of a JSON literal',
    32,
    (size) => [
      `mutation { publishEvent(input: { type: "e", payload: ${JSON.stringify(nested(size)).replaceAll('"', '')} }) { duplicate } }`,
    ],
  ],
  [
    'events in a batch',
    500,
    (size) => [String(PublishEventsDocument), { input: { events: times(size, () => ({ type: 'e' })) } }],
  ],
  ['steps in a definition', 500, (size) => workflow(stepsOf(size))],
  ['bytes in a definition', 512 * KiB, (size) => workflow(`${'\n'.repeat(20_000)}${stepsOf(1)} #`.padEnd(size, 'x'))],
  ['records on a page', 500, (size) => [`{ tasks(first: ${size}) { nodes { id } } }`]],
  ['fields in a query', 1000, (size) => [`{ ${times(size, (n) => `f${n}: __typename`).join(' ')} }`]],
])('takes its limit of %s and refuses one more, on HTTP and on a socket', async (_, limit, make) => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'e' });
  const overHttp = async (query: string, variables?: object) =>
    (await admin.post('/graphql', { query, variables })).body;
  for (const run of [overHttp, (await openSocket(admin)).run]) {
    expect((await run(...make(limit))).errors).toBeUndefined();
    expect((await run(...make(limit + 1))).errors).toMatchObject([{ extensions: { code: 'limit_exceeded' } }]);
  }
});

it('takes a request of 4 MiB and refuses one byte more, with or without a declared length', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'e' });
  for (const [path, body, status] of [
    ['/graphql', '{"query":"{__typename}"}', 200],
    ['/events', '{"event":"e"}', 202],
  ] as const) {
    expect(await admin.post(path, body.padEnd(REQUEST_BYTES))).toMatchObject({ status });
    expect(await admin.post(path, body.padEnd(REQUEST_BYTES + 1))).toMatchObject({
      status: 413,
      body: { errors: [{ extensions: { code: 'limit_exceeded' } }] },
    });
  }
  const body = new Blob([' '.repeat(REQUEST_BYTES + 1)]).stream();
  const headers = { 'content-type': 'application/json' };
  expect((await fetch(`${app.url}/graphql`, { method: 'POST', headers, body, duplex: 'half' })).status).toBe(413);

  const { socket, messages, closed } = await openSocket(admin);
  socket.send('{"type":"ping"}'.padEnd(REQUEST_BYTES));
  await expect.poll(() => messages).toEqual([{ type: 'pong' }]);
  socket.send('{"type":"ping"}'.padEnd(REQUEST_BYTES + 1));
  expect(await closed).toEqual({ code: 1009, reason: 'limit_exceeded: The request is larger than 4 MiB.' });
});

it('refuses a query that would take long to parse or validate', async () => {
  const { admin } = await app.createTenant();
  const doubling = times(
    40,
    (n) => `fragment F${n} on __Type { a: ofType { ...F${n + 1} } b: ofType { ...F${n + 1} } }`,
  );
  for (const query of [
    `{ task(id: ${'['.repeat(100_000)} }`,
    `{ task(id: [${'1 '.repeat(400_000)}]) { id } }`,
    `{ ${'__typename '.repeat(20_000)} }`,
    `{ ${`task(id: [${'1 '.repeat(400)}]) { id } `.repeat(50)} }`,
    `{ __type(name: "Task") { ...F0 } } ${doubling.join(' ')} fragment F40 on __Type { name }`,
    times(11, (n) => `query Q${n} { ${'__typename '.repeat(1000)} }`).join(' '),
  ]) {
    await expect(admin.query(query)).rejects.toMatchObject({ code: 'limit_exceeded' });
  }
});

it('stays brief about variables that are wrong throughout, or deep without end', async () => {
  const { admin } = await app.createTenant();
  const input = { events: times(1_000_000, () => 1) };
  const { body } = await admin.post('/graphql', { query: String(PublishEventsDocument), variables: { input } });
  expect(Object.keys(body.errors[0].extensions.fields)).toEqual(times(20, (n) => `events[${n}]`));

  const payload = `{"a":${'['.repeat(200_000)}${']'.repeat(200_000)}}`;
  const query = JSON.stringify(String(PublishEventDocument));
  for (const [path, text] of [
    ['/graphql', `{"query":${query},"variables":{"input":{"type":"e","payload":${payload}}}}`],
    ['/events', `{"event":"e","payload":${payload}}`],
  ]) {
    expect((await admin.post(path!, text)).body.errors).toMatchObject([{ extensions: { code: 'limit_exceeded' } }]);
  }
});
