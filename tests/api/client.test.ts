import { parse } from 'graphql';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

import { CaregateError, type ClientOptions, createClient, type Operation } from '../../src/client/index.js';
import { pruneFeed } from '../../src/core/feed/store.js';
import { CreateTaskDocument, TaskUpdatedDocument, TypedDocumentString } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { startNetwork } from '../support/network.js';
import { startReceiver } from '../support/receiver.js';

const app = useApp({ workers: false });

function clientOf(options: Partial<ClientOptions>) {
  const client = createClient({ url: app.url, retryDelayMs: 5, maxRetryDelayMs: 50, ...options });
  onTestFinished(client.close);
  return client;
}

/** A subscription to tasks, with all that it has reported. */
function watch(client: ReturnType<typeof clientOf>, more: object = {}, document: Operation = TaskUpdatedDocument) {
  const seen = { titles: [] as string[], states: [] as string[], causes: [] as unknown[], error: undefined as unknown };
  const subscription = client.subscribe(
    document as typeof TaskUpdatedDocument,
    {},
    {
      onUpdate: ({ taskUpdated }) => seen.titles.push(taskUpdated.task.title),
      onState: (state, cause) => (seen.states.push(state), cause && seen.causes.push(cause)),
      onError: (error) => (seen.error = error),
      ...more,
    },
  );
  const is = (state: string) => expect.poll(() => seen.error ?? subscription.state).toBe(state);
  const shows = (...titles: string[]) => expect.poll(() => seen.error ?? seen.titles).toEqual(titles);
  const fails = (error: object) => expect.poll(() => seen.error).toMatchObject(error);
  return { subscription, seen, is, shows, fails };
}

const VIEWER = '{ viewer { organization { id } } }';

it('exports only what is kept for ever', async () => {
  expect(Object.keys(await import('../../src/client/index.js')).sort()).toEqual([
    'CaregateError',
    'JobFailure',
    'createClient',
    'runWorker',
    'verifyWebhook',
  ]);
});

describe('requests', () => {
  it('take text, a DocumentNode or a generated string, and fail with the code, fields and request ID', async () => {
    const { id, admin } = await app.createTenant();
    const client = clientOf({ url: `${app.url}/graphql/`, token: admin.secret });
    for (const document of [VIEWER, parse(VIEWER), new TypedDocumentString(VIEWER)])
      expect(await client.query(document)).toEqual({ viewer: { organization: { id } } });
    const refused = client.mutate(CreateTaskDocument, { input: { title: ' ' } }, { headers: { 'x-request-id': 'r1' } });
    await expect(refused).rejects.toBeInstanceOf(CaregateError);
    await expect(refused).rejects.toMatchObject({
      code: 'invalid_input',
      fields: { title: 'must not be blank' },
      requestId: 'r1',
    });
    expect(() => createClient({ url: 'localhost:4000' })).toThrow('must begin with http');
  });

  it("pick a person's organization, and renew a refused token once", async () => {
    const [first, second] = [await app.createTenant(), await app.createTenant()];
    const { subject, secret } = await first.personWith('staff');
    await second.personWith('staff', subject);
    const token = vi.fn(async ({ renew }) => (renew ? secret : 'stale'));
    const client = clientOf({ token, organizationId: second.id });
    expect(await client.query(VIEWER)).toEqual({ viewer: { organization: { id: second.id } } });
    token.mockClear().mockResolvedValue('stale');
    await expect(client.query(VIEWER)).rejects.toMatchObject({ code: 'unauthenticated', status: 401 });
    expect(token.mock.calls).toEqual([[{ renew: false }], [{ renew: true }]]);
  });

  it('are repeated after a lost answer only if that cannot do the work twice', async () => {
    const { admin } = await app.createTenant();
    const network = await startNetwork(app.url);
    const client = clientOf({ url: network.url, token: admin.secret });
    const losing = <Result>(call: () => Promise<Result>) => ((network.answersToLose = 1), call());
    const titled = (title: string) => ({ input: { title } });

    await losing(() => client.query(VIEWER));
    const lost = { code: 'network_error' };
    await expect(losing(() => client.mutate(CreateTaskDocument, titled('bare')))).rejects.toMatchObject(lost);
    await expect(losing(() => client.query(CreateTaskDocument, titled('misnamed')))).rejects.toMatchObject(lost);
    await losing(() => client.mutate(CreateTaskDocument, titled('keyed'), { idempotencyKey: 'k' }));
    expect((await admin.tasks()).nodes.map(({ title }) => title)).toEqual(['keyed', 'misnamed', 'bare']);
  });

  it("wait as long as Retry-After says, and outlast a proxy's errors as far as `retries` goes", async () => {
    const body = { errors: [{ message: 'Slow down.', extensions: { code: 'rate_limited', retryAfter: 1 } }] };
    const times: number[] = [];
    const proxy = await startReceiver(() =>
      times.push(performance.now()) === 1
        ? { status: 429, headers: { 'retry-after': '1' }, body }
        : { body: { data: { done: true } } },
    );
    const client = clientOf({ url: proxy.url, maxRetryDelayMs: 2000, retries: 2 });
    expect(await client.mutate('mutation { done }')).toEqual({ done: true });
    expect(times[1]! - times[0]!).toBeGreaterThan(990);

    proxy.respond = () => ({ status: 429, headers: { 'retry-after': '3600' }, body });
    await expect(client.query(VIEWER)).rejects.toMatchObject({ code: 'rate_limited', retryAfterMs: 3_600_000 });
    proxy.respond = () => ({ status: 502, body: '<h1>Bad gateway</h1>' });
    await expect(client.query(VIEWER)).rejects.toMatchObject({ code: 'bad_response', status: 502 });
    expect(proxy.requests).toHaveLength(2 + 1 + 3);

    proxy.hold();
    await expect(client.query(VIEWER, undefined, { timeoutMs: 20, retries: 0 })).rejects.toThrow('no answer in 20 ms');
    const signal = AbortSignal.timeout(20);
    await expect(client.query(VIEWER, undefined, { signal })).rejects.toMatchObject({ name: 'TimeoutError' });
  });
});

it('sends a persisted document by its ID alone, over HTTP and the socket', async () => {
  const { id, admin } = await app.createTenant();
  const manifest = { 'sha256:who': VIEWER, 'sha256:tasks': String(TaskUpdatedDocument) };
  await admin.registerOperations({ client: 'app', version: '1', manifest });
  const client = clientOf({ token: admin.secret });
  const who = new TypedDocumentString('not what runs', { hash: 'sha256:who' });
  expect(await client.query(who)).toEqual({ viewer: { organization: { id } } });
  await expect(client.query({ __meta__: { hash: 'other' } })).rejects.toMatchObject({
    code: 'persisted_query_not_found',
  });
  const after = await admin.updateCursor();
  await admin.createTask({ title: 'a' });
  await watch(client, { after }, { __meta__: { hash: 'sha256:tasks' } }).shows('a');
});

describe('a subscription', () => {
  it('misses and repeats nothing across a cut before its first update, a stopped node and a dead link', async () => {
    const { admin } = await app.createTenant();
    const other = await app.addNode({ workers: false });
    const network = await startNetwork(other.url);
    const { seen, is, shows } = watch(clientOf({ url: network.url, token: admin.secret, keepAliveMs: 1000 }));
    await is('live');
    expect(seen.states.slice(-2)).toEqual(['connecting', 'live']);

    network.target = undefined;
    network.cut();
    await is('offline');
    await admin.createTask({ title: 'a' });
    network.target = other.url;
    await shows('a');

    network.target = app.url;
    await Promise.all([other.close(), admin.createTask({ title: 'b' }), admin.createTask({ title: 'b' })]);
    await shows('a', 'b', 'b');

    await is('live');
    network.freeze();
    await admin.createTask({ title: 'c' });
    await shows('a', 'b', 'b', 'c');
    expect(String(seen.causes)).toContain('no answer in 1000 ms');
  });

  it('starts from a cursor, and shares a socket that closes with the last subscription', async () => {
    const { admin } = await app.createTenant();
    const start = await admin.updateCursor();
    await admin.createTask({ title: 'a' });
    const network = await startNetwork(app.url);
    const client = clientOf({ url: network.url, token: admin.secret });
    const first = watch(client, { after: start });
    await first.shows('a');
    const second = watch(client, { after: first.subscription.cursor });
    first.subscription.close();
    await admin.createTask({ title: 'b' });
    await second.shows('b');
    expect([first.seen.titles, network.connections]).toEqual([['a'], 1]);
    client.close();
    await expect.poll(network.open).toBe(0);
  });

  it('goes on with a new token when the old one expires, and ends if there is none', async () => {
    const { admin, personWith } = await app.createTenant();
    const { subject } = await personWith('staff');
    let current = await app.tokenFor(subject, '1h');
    const fixed = watch(clientOf({ token: current }));
    const stuck = watch(clientOf({ token: vi.fn().mockReturnValue(current) }));
    const token = async ({ renew }: { renew: boolean }) =>
      renew ? (current = await app.tokenFor(subject, '1h')) : current;
    const renewing = watch(clientOf({ token }));
    for (const { is } of [fixed, stuck, renewing]) await is('live');

    for (const expiries of [1, 2]) {
      await app.advance('2h');
      await expect.poll(() => renewing.seen.causes.length).toBe(expiries);
      await renewing.is('live');
    }
    await admin.createTask({ title: 'a' });
    await renewing.shows('a');
    for (const { fails } of [fixed, stuck]) await fails({ code: 'unauthenticated' });
  });

  it('outlives a change of role that still allows it, and no other', async () => {
    const { admin, keyWith } = await app.createTenant();
    const permissions = ['events.read', 'tasks.read', 'members.read'];
    const { role } = await admin.createRole({ key: 'watcher', name: 'Watcher', permissions });
    const { seen, is, shows, fails } = watch(clientOf({ token: (await keyWith('watcher')).secret }));
    await is('live');
    await admin.updateRole({ id: role.id, permissions: permissions.slice(0, 2) });
    await expect.poll(() => seen.causes).toMatchObject([{ code: 'forbidden' }]);
    await admin.createTask({ title: 'b' });
    await shows('b');
    await admin.updateRole({ id: role.id, permissions: permissions.slice(0, 1) });
    await fails({ code: 'forbidden', message: expect.stringContaining('tasks.read') });
  });

  it('ends with the cause if its cursor has expired, its document cannot resume or its callback throws', async () => {
    const { id, admin, keyWith } = await app.createTenant();
    const client = clientOf({ token: admin.secret });
    const after = await admin.updateCursor();
    await admin.createTask({ title: 'a' });

    const bare = 'subscription ($after: String) { taskUpdated(after: $after) { status } }';
    await watch(client, { after }, bare).fails({ message: expect.stringContaining('must select "cursor"') });
    expect(() => watch(client, { after }, 'subscription { taskUpdated { cursor } }')).toThrow('must declare $after');
    await watch(client, {}, 'subscription { nothing }').fails({ code: 'invalid_query' });
    const throwing = watch(client, { after, onUpdate: () => JSON.parse('{') });
    await throwing.fails({ code: 'client_error', cause: { name: 'SyntaxError' } });
    expect(throwing.subscription).toMatchObject({ state: 'offline', cursor: after });

    // Following this link needs members.read.
    await admin.createRole({ key: 'narrow', name: 'Narrow', permissions: ['tasks.read'] });
    const narrow = clientOf({ token: (await keyWith('narrow')).secret });
    const linked = `subscription ($after: String) { taskUpdated(after: $after) { cursor task { assignee { id } } } }`;
    await watch(narrow, { after }, linked).fails({ code: 'forbidden' });
    const onUpdateError = vi.fn();
    const tolerant = watch(narrow, { after, onUpdateError }, linked);
    await admin.createTask({ title: 'b' });
    await expect.poll(() => onUpdateError.mock.calls).toMatchObject([[{ code: 'forbidden' }], [{ code: 'forbidden' }]]);
    expect(tolerant.subscription.state).toBe('live');

    client.close();
    narrow.close();
    await app.advance('8d');
    await admin.createTask({ title: 'c' });
    await pruneFeed(app.services, id);
    await watch(client, { after }).fails({ code: 'cursor_expired' });
  });
});
