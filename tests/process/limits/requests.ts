import { Webhook } from 'standardwebhooks';
import { expect } from 'vitest';

import { limits } from '../../../src/lib/limits.js';
import { defaultLimits } from '../../../src/server/guards/settings.js';
import { queryLimits } from '../../../src/server/query-limits.js';
import { PublishEventDocument, PublishEventsDocument } from '../../generated/graphql.js';
import { times } from '../../support/calls.js';
import { openSocket } from '../../support/wire.js';
import { bounded, type Bounds, bytes, HUGE, keyed, MiB, nested, objectOf, type Trial, type Trials } from './trials.js';

type Operation = [query: string, variables?: object];

function dataOf({
  data,
  errors: [error] = [],
}: {
  data?: unknown;
  errors?: { message: string; extensions: object }[];
}) {
  if (error) throw Object.assign(new Error(error.message), error.extensions);
  return data;
}

const posted = (bounds: Bounds, make: (size: number) => Operation) =>
  bounded(bounds, (size, { admin }) => admin.query(...make(size)));

/** Over HTTP, and on a socket. */
function operation(bounds: Bounds, make: (size: number) => Operation): Trial {
  return async (bench) => {
    await posted(bounds, make)(bench);
    const { run } = await openSocket(bench.admin);
    await bounded(bounds, async (size) => dataOf(await run(...make(size))))(bench);
  };
}

const event = (input: object): Operation => [String(PublishEventDocument), { input: { type: 'e', ...input } }];
const literal = (payload: string): Operation => [
  `mutation { publishEvent(input: { type: "e", payload: ${payload} }) { duplicate } }`,
];
const brackets = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
const typenames = (count: number) => times(count, (n) => `f${n}: __typename`).join(' ');

const request = (path: string, body: string) =>
  bounded(bytes(limits.requestBytes, 16 * MiB), async (size, { admin }) =>
    dataOf((await admin.post(path, body.padEnd(size))).body),
  );

export const requests: Trials = {
  'requestBytes, on /graphql': request('/graphql', '{"query":"{__typename}"}'),
  'requestBytes, on /events': request('/events', '{"event":"e"}'),
  'requestBytes, with no length declared': bounded(bytes(limits.requestBytes, 16 * MiB), async (size, { admin }) => {
    const body = new Blob(['{"query":"{__typename}"}'.padEnd(size)]).stream();
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${admin.url}/graphql`, { method: 'POST', headers, body, duplex: 'half' });
    expect(response.status).toBe(size > limits.requestBytes ? 413 : 200);
    return dataOf(JSON.parse(await response.text()));
  }),
  async 'requestBytes, on a socket'({ admin }) {
    for (const size of [limits.requestBytes + 1, 16 * MiB]) {
      const { socket, messages, closed } = await openSocket(admin);
      socket.send('{"type":"ping"}'.padEnd(limits.requestBytes));
      await expect.poll(() => messages).toEqual([{ type: 'pong' }]);
      socket.send('{"type":"ping"}'.padEnd(size));
      expect(await closed).toEqual({ code: 1009, reason: 'limit_exceeded: The request is larger than 4 MiB.' });
    }
  },
  async 'requestBytes, on an inbound webhook'(bench) {
    const input = { name: 'Lab', eventType: 'e', payloadPath: '$.data' };
    const { secret, inboundWebhook } = await bench.admin.createInboundWebhook(input);
    await bounded(bytes(limits.requestBytes, 16 * MiB), async (size) => {
      // As many values as fit, beside the part that is kept.
      const body = `{"data":{},"rest":[${'{},'.repeat(HUGE / 3 - 10)}0]}`.padEnd(size);
      const now = new Date();
      const signed = {
        'webhook-id': 'm1',
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        'webhook-signature': size > limits.requestBytes ? '' : new Webhook(secret).sign('m1', now, body),
      };
      return dataOf((await bench.admin.post(inboundWebhook.path, body, signed)).body);
    })(bench);
  },

  payloadBytes: operation(bytes(limits.payloadBytes), (size) => event({ payload: objectOf(size) })),
  'payloadBytes, in small values': posted({ at: 87_379, far: 1_300_000, says: '256 KiB' }, (size) =>
    event({ payload: { a: times(size, () => ({})) } }),
  ),
  jsonDepth: operation({ at: limits.jsonDepth, far: 1000 }, (size) => event({ payload: nested(size) })),
  'jsonDepth, in a literal': operation({ at: limits.jsonDepth, far: 90 }, (size) =>
    literal(`{ a: ${brackets(size - 1)} }`),
  ),
  async 'jsonDepth, without end'(bench) {
    const query = JSON.stringify(String(PublishEventDocument));
    for (const [path, start, end] of [
      ['/graphql', `{"query":${query},"variables":{"input":{"type":"e","payload":`, '}}}'],
      ['/events', '{"event":"e","payload":', '}'],
    ] as const) {
      await bounded({ at: limits.jsonDepth, far: HUGE / 2 }, async (size) =>
        dataOf((await bench.admin.post(path, `${start}{"a":${brackets(size - 1)}}${end}`)).body),
      )(bench);
    }
  },
  eventsPerBatch: posted({ at: limits.eventsPerBatch, far: 300_000 }, (size) => [
    String(PublishEventsDocument),
    { input: { events: times(size, () => ({ type: 'e' })) } },
  ]),
  async 'eventsPerBatch, each of them wrong'({ admin }) {
    const input = { events: times(2_000_000, () => 1) };
    const { body } = await admin.post('/graphql', { query: String(PublishEventsDocument), variables: { input } });
    expect(Object.keys(body.errors[0].extensions.fields)).toEqual(times(20, (n) => `events[${n}]`));
  },
  pageSize: operation({ at: limits.pageSize, far: 2 ** 31 - 1 }, (size) => [
    `{ tasks(first: ${size}) { nodes { id } } }`,
  ]),
  titleLength: bounded({ at: limits.titleLength, far: HUGE, code: 'invalid_input' }, (size, { admin }) =>
    admin.createTask({ title: 'x'.repeat(size) }),
  ),
  jobsPerClaim: bounded({ at: limits.jobsPerClaim, far: 2 ** 31 - 1 }, async (limit, { admin }) => {
    await admin.enqueueJob({ queue: 'q' });
    return admin.claimJobs({ queue: 'q', limit });
  }),
  'seconds of a long poll': bounded({ at: 30, far: 1e300 }, async (waitSeconds, { admin }) => {
    await admin.enqueueJob({ queue: 'q' });
    return admin.claimJobs({ queue: 'q', waitSeconds });
  }),
  referencesPerRecord: bounded({ at: limits.referencesPerRecord, far: 15_000 }, async (size, { admin }) => {
    const references = keyed(size, () => '1');
    for (const key of Object.keys(references).slice(0, limits.referencesPerRecord)) {
      await admin.publishReferenceKind({ source: `key: ${key}` });
      await admin.loadExternalRecords({ kind: key, existing: ['1'] });
    }
    return admin.publishEvent({ type: 'e', references });
  }),
  recordsPerLoad: bounded({ at: limits.recordsPerLoad, far: 400_000 }, async (size, { admin }) => {
    await admin.publishReferenceKind({ source: 'key: visit' });
    return admin.loadExternalRecords({ kind: 'visit', existing: times(size, String) });
  }),
  broadcastBytes: bounded({ ...bytes(limits.broadcastBytes), farSays: '256 KiB' }, (size, { admin }) =>
    admin.query(
      'mutation ($payload: JSON) { sendBroadcast(input: { channel: "c", event: "e", payload: $payload }) { id } }',
      {
        payload: objectOf(size),
      },
    ),
  ),
  presenceStateBytes: bounded({ ...bytes(limits.presenceStateBytes), farSays: '256 KiB' }, async (size, { admin }) => {
    const query = 'subscription ($state: JSON) { presenceUpdated(channel: "c", state: $state) { selfId } }';
    return dataOf(await (await openSocket(admin)).run(query, { state: objectOf(size) }));
  }),

  // Fragments nest without making the operation any deeper.
  'query nesting': operation({ at: queryLimits.nesting, far: 500_000 }, (size) => [
    `{${'...{'.repeat(size - 1)}__typename${'}'.repeat(size)}`,
  ]),
  // The operation around the list has 22 tokens. A skipped field's arguments meet no other limit.
  'query tokens': posted({ at: queryLimits.tokens, far: HUGE / 2 }, (size) => [
    `{ checkOperations(manifest: [${'1 '.repeat(size - 22)}]) @skip(if: true) { count } a: __typename }`,
  ]),
  'query selections': posted({ at: queryLimits.selections, far: 90_000 }, (size) => [`{ ${typenames(size)} }`]),
  async 'query selections, through fragments that double'({ admin }) {
    const doubling = times(
      40,
      (n) => `fragment F${n} on __Type { a: ofType { ...F${n + 1} } b: ofType { ...F${n + 1} } }`,
    );
    const query = `{ __type(name: "Task") { ...F0 } } ${doubling.join(' ')} fragment F40 on __Type { name }`;
    await expect(admin.query(query)).rejects.toMatchObject({ code: 'limit_exceeded' });
  },
  'query documentSelections': bounded({ at: queryLimits.documentSelections, far: 90_000 }, async (size, { admin }) => {
    const query = times(
      Math.ceil(size / 100),
      (n) => `query Q${n} { ${typenames(Math.min(100, size - 100 * n))} }`,
    ).join(' ');
    return dataOf((await admin.post('/graphql', { query, operationName: 'Q0' })).body);
  }),
  // Two fields of one name, each with an argument of half the size.
  'query comparedArguments': operation(
    { at: queryLimits.comparedArguments / 2, far: HUGE / 2, says: String(queryLimits.comparedArguments) },
    (size) => [`{ ${`task(id: "${'x'.repeat(size - 6)}") { id } `.repeat(2)} }`],
  ),
  'depth of an operation': operation({ at: defaultLimits.queryDepth, far: 90 }, (size) => {
    const path = times(size - 2, (n) => ['execution', 'tasks', 'nodes'][n % 3]);
    const fields = path.map((name) => (name === 'tasks' ? 'tasks(first: 1) {' : `${name} {`));
    return [`{ task(id: "x") { ${fields.join(' ')} __typename ${'}'.repeat(size)}`];
  }),
  'aliases of an operation': operation({ at: defaultLimits.queryAliases, far: 500 }, (size) => [
    `{ ${times(size, (n) => `a${n}: viewer { role }`).join(' ')} }`,
  ]),
  'cost of an operation': operation({ at: 415, far: 500, says: String(defaultLimits.queryCost) }, (size) => [
    `{ executions(first: ${size}) { nodes { steps(first: 500) { nodes { id } } } } }`,
  ]),
};
