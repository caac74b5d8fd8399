import { getIntrospectionQuery } from 'graphql';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';

import { platformIdentity } from '../../src/core/identity/identity.js';
import { parseAllowedHosts } from '../../src/lib/outbound/addresses.js';
import { openCounter } from '../../src/server/guards/counters.js';
import { Guards } from '../../src/server/guards/guards.js';
import { useApp } from '../support/app.js';
import { outcomeOf, times } from '../support/calls.js';
import { connect } from '../support/client.js';
import { guardedNode, knock, onEveryTransport, refusal } from '../support/guards.js';
import { openEventStream, openSocket } from '../support/wire.js';

const app = useApp({ workers: false });

const TASKS = '{ tasks { nodes { id } } }';
const WATCH = 'subscription ($after: String) { taskUpdated(after: $after) { cursor } }';

async function clientAt({ url }: { url: string }) {
  return connect(url, (await app.createTenant()).admin.secret);
}

/** Holds up every statement on the table until `release`. */
async function lockTable(table: string) {
  const session = new pg.Client(app.database.superuserUrl);
  await session.connect();
  onTestFinished(() => session.end());
  await session.query(`BEGIN; LOCK caregate.${table}`);
  const blocked = async () =>
    (await session.query(`SELECT FROM pg_locks WHERE relation = 'caregate.${table}'::regclass AND NOT granted`))
      .rowCount;
  return { blocked, release: () => session.query('ROLLBACK') };
}

it('applies the limits on depth, aliases and cost on every transport, and spares introspection', async () => {
  const admin = await clientAt(await guardedNode(app, { queryDepth: 4, queryAliases: 2, queryCost: 1201 }));
  const aliased = (count: number) => `{ ${times(count, (n) => `v${n}: viewer { role }`).join(' ')} }`;
  const paged = 'query ($first: Int) { tasks(first: $first) { nodes { id } } }';
  const deep = (fields: string) =>
    `{ tasks(first: 1) { nodes { ...F } } } fragment F on Task { execution { ${fields} } }`;
  for (const [query, variables] of [[deep('id')], [aliased(2)], [paged, { first: 100 }]] as const) {
    for (const result of await onEveryTransport(admin, query, variables)) expect(result.errors).toBeUndefined();
  }
  for (const [query, variables, message] of [
    [deep('event { id }'), {}, 'is 5 fields deep'],
    [aliased(3), {}, 'has 3 aliases'],
    [paged, { first: 101 }, 'costs 1213'],
    ['subscription { taskUpdated { task { execution { event { id } } } } }', {}, 'is 5 fields deep'],
  ] as const) {
    for (const { errors } of await onEveryTransport(admin, query, variables)) {
      expect(errors).toMatchObject([
        { message: expect.stringContaining(message), extensions: { code: 'limit_exceeded' } },
      ]);
    }
  }
  expect(await admin.query(getIntrospectionQuery())).toHaveProperty('__schema');
});

it('masks an internal error on every transport, and gives the ID under which it is logged', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'e' });
  await app.database.sql('ALTER TABLE caregate.events RENAME TO hidden');
  onTestFinished(async () => void (await app.database.sql('ALTER TABLE caregate.hidden RENAME TO events')));
  const results = await onEveryTransport(admin, '{ events { nodes { id } } }');
  for (const { errors } of [...results, (await admin.post('/events', { event: 'e' })).body]) {
    const { code, requestId } = errors[0].extensions;
    expect([code, errors[0].message]).toEqual([
      'internal_error',
      `Something went wrong. The log has it under the request ID ${requestId}.`,
    ]);
    expect(app.logs.find((line) => line.includes(requestId))).toContain('42P01');
  }
});

describe('caps', () => {
  it('hold sockets to a number for each key, organization and node, and free the place of one that closes', async () => {
    const { url } = await guardedNode(app, { socketsPerKey: 1, socketsPerOrganization: 2, sockets: 3 });
    const tenant = await app.createTenant();
    const at = ({ secret }: { secret?: string }) => ({ url, secret });
    const { socket } = await openSocket(at(tenant.admin));
    expect(await knock(at(tenant.admin))).toMatch(/^1013 limit_exceeded: A key or a person may have 1 /);
    // A refused socket keeps its place on the node until it has closed.
    const [second, third] = [await tenant.keyWith('staff'), await tenant.keyWith('staff')];
    await expect.poll(() => knock(at(second))).toBe('ack');
    await expect.poll(() => knock(at(third))).toMatch(/^1013 limit_exceeded: An organization may have 2 /);
    const neighbour = await clientAt({ url });
    await expect.poll(() => knock(neighbour)).toBe('ack');
    expect(await knock(neighbour)).toMatchObject({
      status: 503,
      headers: { 'retry-after': '1' },
      body: refusal('unavailable', { requestId: expect.any(String) }),
    });
    socket.terminate();
    await expect.poll(() => knock(at(tenant.admin))).toBe('ack');
  });

  it('hold subscriptions to a number for each socket, organization and node, counting event streams', async () => {
    const limits = { subscriptionsPerSocket: 2, subscriptionsPerOrganization: 3, subscriptions: 4, operations: 2 };
    const node = await guardedNode(app, limits);
    const [admin, neighbour] = [await clientAt(node), await clientAt(node)];
    const after = await admin.updateCursor();
    await admin.createTask({ title: 'Heard by each subscription that is let in' });
    const watched = { data: { taskUpdated: expect.anything() } };
    const overStream = async (client = admin, variables = {}) =>
      (await (await openEventStream(client, WATCH, variables)).read(1))[0];

    const wire = await openSocket(admin);
    expect(await wire.run(WATCH, { after: 'nonsense' })).toMatchObject(refusal('invalid_input'));
    for (let count = 0; count < 2; count++) expect(await wire.run(WATCH, { after })).toEqual(watched);
    expect((await wire.run(WATCH, { after })).errors[0].message).toMatch('A socket may have 2 subscriptions');
    expect(await wire.run(TASKS)).toHaveProperty('data.tasks');
    expect(await overStream(admin, { after })).toEqual(watched);
    expect((await overStream()).errors[0].message).toMatch('An organization may have 3 subscriptions');
    await openEventStream(neighbour, WATCH);
    expect(await overStream(neighbour)).toMatchObject(refusal('unavailable', { retryAfter: 1 }));

    wire.send({ type: 'complete', id: '2' });
    await expect.poll(() => wire.run(WATCH, { after })).toEqual(watched);
    wire.socket.terminate();
    await expect.poll(() => overStream(admin, { after })).toEqual(watched);
  });
});

describe('overload', () => {
  it('is shed at once on every transport, and one organization cannot take every place', async () => {
    const node = await guardedNode(app, { operations: 4 });
    const [admin, neighbour, third] = [await clientAt(node), await clientAt(node), await clientAt(node)];
    const lock = await lockTable('tasks');
    const held: Promise<unknown>[] = [];
    // One after another, as reads that come together share a session.
    async function holdTwo(client: typeof admin) {
      for (let count = 0; count < 2; count++) {
        held.push(outcomeOf(client.query(TASKS)));
        await expect.poll(lock.blocked).toBe(held.length);
      }
    }
    await holdTwo(admin);
    const shed = refusal('unavailable', { retryAfter: 1 });
    expect(await onEveryTransport(admin, '{ viewer { role } }')).toMatchObject(times(4, () => shed));
    for (const [path, body] of [
      ['/graphql', { query: TASKS }],
      ['/events', { event: 'e' }],
    ] as const) {
      const { status, headers } = await admin.post(path, body);
      expect([status, headers.get('retry-after')]).toEqual([503, '1']);
    }
    await holdTwo(neighbour);
    expect(await outcomeOf(third.viewer())).toBe('unavailable');
    await lock.release();
    expect(await Promise.all(held)).toEqual(times(4, () => 'ok'));
    expect(await outcomeOf(third.viewer())).toBe('ok');
  });

  it('does not count a long poll as busy, and cuts short one that there is no room for', async () => {
    const node = await guardedNode(app, { operations: 2, longPolls: 1 });
    const tenant = await app.createTenant();
    const worker = connect(node.url, tenant.admin.secret);
    const looks = () => app.statements.filter((text) => /^select "id" from "caregate"."jobs"/.test(text)).length;
    const before = looks();
    const claiming = worker.claimJobs({ queue: 'faxes', waitSeconds: 30 });
    await expect.poll(looks).toBeGreaterThan(before + 1);
    expect((await worker.claimJobs({ queue: 'other', waitSeconds: 30 })).leases).toEqual([]);
    // Had the second waited, the first would have run out by now.
    await worker.enqueueJob({ queue: 'faxes' });
    expect((await claiming).leases).toHaveLength(1);
  });

  it('keeps half of the long polls for other organizations', async () => {
    const guards = new Guards(app.services, { longPolls: 4 }, await openCounter(app.services, undefined));
    const waits: boolean[] = [];
    let end = () => {};
    const ended = new Promise<void>((resolve) => (end = resolve));
    const poll = (organizationId: string) =>
      guards.whileBusy({ ...platformIdentity.actor!, organizationId }, (mayWait) => (waits.push(mayWait()), ended));
    const polls = ['a', 'a', 'a', 'b', 'b', 'c'].map(poll);
    end();
    await Promise.all(polls);
    await poll('a');
    expect(waits).toEqual([true, true, false, true, true, false, true]);
  });

  it('bounds the wait for a connection', async () => {
    const admin = await clientAt(await guardedNode(app, {}, { poolSize: 1, poolWaitMs: 3000 }));
    const lock = await lockTable('tasks');
    const first = outcomeOf(admin.query(TASKS));
    await expect.poll(lock.blocked).toBe(1);
    await expect(admin.query(TASKS)).rejects.toMatchObject({ status: 503, code: 'unavailable', retryAfter: 1 });
    await lock.release();
    expect(await first).toBe('ok');
  });

  it('cancels a slow statement, and says so', async () => {
    const admin = await clientAt(await guardedNode(app, {}, { statementTimeoutMs: 300 }));
    await lockTable('tasks');
    for (const call of [() => admin.query(TASKS), () => admin.createTask({ title: 'Late' })]) {
      await expect(call()).rejects.toMatchObject({
        code: 'unavailable',
        message: expect.stringContaining('time limit'),
      });
    }
  });
});

describe('origins', () => {
  const [LISTED, OTHER] = ['https://app.example.org', 'https://other.example.org'];
  const preflight = (url: string, origin: string) =>
    fetch(url, {
      method: 'OPTIONS',
      headers: {
        origin,
        'access-control-request-method': 'POST',
        'access-control-request-headers': 'authorization,apollographql-client-name,idempotency-key,traceparent',
      },
    });

  it('let a listed page call and read, errors too, and no other', async () => {
    const admin = await clientAt(await guardedNode(app, { origins: [LISTED] }));
    for (const path of ['/graphql', '/events']) {
      const { status, headers } = await preflight(admin.url + path, LISTED);
      expect({ status, ...Object.fromEntries(headers) }).toMatchObject({
        status: 204,
        'access-control-allow-origin': LISTED,
        'access-control-allow-methods': 'GET, POST',
        'access-control-allow-headers': 'authorization,apollographql-client-name,idempotency-key,traceparent',
      });
      expect((await preflight(admin.url + path, OTHER)).status).toBe(403);
      for (const client of [admin, connect(admin.url)]) {
        const headersFor = async (origin: string) => (await client.post(path, { query: TASKS }, { origin })).headers;
        expect(Object.fromEntries(await headersFor(LISTED))).toMatchObject({
          'access-control-allow-origin': LISTED,
          'access-control-expose-headers': 'X-Request-ID, Retry-After',
        });
        expect((await headersFor(OTHER)).has('access-control-allow-origin')).toBe(false);
      }
    }
    for (const origin of [LISTED, admin.url]) expect(await knock(admin, { origin })).toBe('ack');
    const forged = { origin: OTHER, 'x-forwarded-host': 'other.example.org' };
    for (const headers of [forged, { origin: 'null' }])
      expect(await knock(admin, headers)).toMatchObject({ status: 403, body: refusal('forbidden') });
  });

  it("may be all, but never for GraphiQL's page", async () => {
    const admin = await clientAt(await guardedNode(app, { origins: ['*'] }));
    expect((await preflight(`${admin.url}/graphql`, OTHER)).headers.get('access-control-allow-origin')).toBe(OTHER);
    expect(await knock(admin, { origin: OTHER })).toBe('ack');
    const page = await fetch(`${admin.url}/graphql`, { headers: { origin: OTHER, accept: 'text/html' } });
    await page.body?.cancel();
    expect([page.status, page.headers.has('access-control-allow-origin')]).toEqual([200, false]);
  });
});

it('takes the address and host from forwarding headers only as far as the proxies are trusted', async () => {
  const behind = await guardedNode(app, { proxies: parseAllowedHosts('127.0.0.1, 198.51.100.0/24') });
  const { admin } = await app.createTenant();
  async function audited(url: string, forwarded: string) {
    const client = connect(url, admin.secret, { 'x-forwarded-for': forwarded });
    const { id } = (await client.createTask({ title: 'From afar' })).task;
    return (await app.database.sql('SELECT ip_address FROM caregate.audit_entries WHERE entity_id = $1', [id]))[0]
      .ip_address;
  }
  expect(await audited(app.url, '203.0.113.9')).toBe('127.0.0.1');
  expect(await audited(behind.url, '192.0.2.1, 203.0.113.9:4711, 198.51.100.7')).toBe('203.0.113.9');
  expect(await audited(behind.url, '[2001:db8::1]:443')).toBe('2001:db8::1');
  expect(await audited(behind.url, '192.0.2.1, unknown, 198.51.100.7')).toBe('198.51.100.7');
  const headers = { origin: 'https://care.example.org', 'x-forwarded-host': 'care.example.org' };
  expect(await knock({ url: behind.url, secret: admin.secret }, headers)).toBe('ack');
});
