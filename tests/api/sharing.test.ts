import { describe, expect, it, vi } from 'vitest';

import { followerCount } from '../../src/core/feed/follow.js';
import { RUNS_BEFORE_COMPILING } from '../../src/server/compiler.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { openSocket } from '../support/wire.js';

const app = useApp();
const followers = (count: number) => expect.poll(() => followerCount(app.services)).toBe(count);
const readsOf = (table: string) =>
  app.statements.filter((text) => new RegExp(`^select .* from "caregate"."${table}" where`).test(text));

/** Subscribes each client, and gives what each was sent for the change that `act` makes. */
async function firstUpdates(query: string, subscribers: [Client, object?][], act: () => Promise<unknown>) {
  await followers(0);
  const streams = subscribers.map(([client, variables]) => client.subscribe(query, { ...variables }));
  await followers(streams.length);
  await act();
  await expect.poll(() => streams.every(({ updates, error }) => error ?? updates.length)).toBe(true);
  await Promise.all(streams.map((stream) => stream.close()));
  return streams.map(({ updates, error }) => error?.code ?? updates[0]);
}

describe('subscribers', () => {
  it('with the same rights share one resolution and one serialisation, whoever they are', async () => {
    const { admin, keyWith, personWith } = await app.createTenant();
    const people = await Promise.all(times(4, () => personWith('staff')));
    const keys = await Promise.all(times(2, () => keyWith('staff')));
    const stringify = vi.spyOn(JSON, 'stringify');
    const before = readsOf('tasks').length;
    const updates = await firstUpdates(
      'subscription ($filter: TaskFilter) { taskUpdated(filter: $filter) { task { title } } }',
      [...people, ...keys].map((client, n) => [client, { filter: n % 2 ? { status: ['READY'] } : {} }]),
      () => admin.createTask({ title: 'For all' }),
    );
    expect(updates).toEqual(times(6, () => ({ task: { title: 'For all' } })));
    // Once for the people, and once for the keys.
    expect(readsOf('tasks').length - before).toBe(2);
    expect(stringify.mock.calls.filter(([value]) => value?.data?.taskUpdated)).toHaveLength(2);
  });

  it('with other rights or variables never do', async () => {
    const { admin, keyWith, run } = await app.createTenant();
    await admin.createRole({ key: 'narrow', name: 'Narrow', permissions: ['tasks.read'] });
    const [staff, other, narrow] = [await keyWith('staff'), await keyWith('staff'), await keyWith('narrow')];
    const updates = await firstUpdates(
      `subscription ($more: Boolean!) { taskUpdated { task { title execution @include(if: $more) { status } } } }`,
      [staff, other, narrow, narrow].flatMap((client) => [true, false].map((more) => [client, { more }])),
      () => run([{ type: 'task', title: 'Call', assignRole: 'staff' }]),
    );
    const [whole, brief] = [
      { task: { title: 'Call', execution: { status: 'COMPLETED' } } },
      { task: { title: 'Call' } },
    ];
    expect(updates).toEqual([whole, brief, whole, brief, 'forbidden', brief, 'forbidden', brief]);
  });

  it('each get their own answer where it depends on who they are', async () => {
    const { admin, personWith, run } = await app.createTenant();
    const [reader, other] = [await personWith('staff'), await personWith('staff')];
    const after = await admin.updateCursor();
    await run([{ type: 'notify', role: 'staff', title: 'News' }]);
    const query = 'subscription ($after: String) { notificationUpdated(after: $after) { notification { id readAt } } }';
    const first = other.subscribe(query, { after });
    const [{ notification }] = await first.take(1);
    await reader.markNotificationRead({ id: notification.id });
    const streams = [reader, other, reader, other].map((client) => client.subscribe(query, { after }));
    const seen = await Promise.all(streams.map(async (stream) => (await stream.take(1))[0].notification.readAt));
    expect(seen).toEqual([expect.any(String), null, expect.any(String), null]);
  });

  it('lose their socket on a node that never heard of the revocation', async () => {
    const { admin, keyWith } = await app.createTenant();
    const key = await keyWith('staff');
    const node = await app.addNode({ workers: false });
    const { closed } = await openSocket({ url: node.url, secret: key.secret });
    const rounds = () => app.statements.filter((text) => /^select "catalog_version" from/.test(text)).length;
    const start = rounds();
    await expect.poll(rounds).toBeGreaterThan(start + 2);
    vi.spyOn(app.services.bus, 'publish').mockReturnValue();
    await admin.revokeApiKey({ id: key.apiKey.id });
    expect(await closed).toMatchObject({ code: 4403 });
  });

  it("see each step's changes", async () => {
    const { admin, run, reaches } = await app.createTenant();
    const after = await admin.updateCursor();
    await run([{ type: 'set', values: {} }]);
    const executionId = await run([
      { id: 'ask', type: 'task', title: 'Ask', assignRole: 'admin', wait: true },
      { id: 'note', type: 'set', values: {} },
    ]);
    await admin.completeTask({ id: (await reaches(executionId, 'WAITING')).tasks.nodes[0]!.id });
    const stream = admin.subscribe(
      'subscription ($after: String, $filter: StepRunFilter) { stepUpdated(after: $after, filter: $filter) { status step { stepId } } }',
      { after, filter: { executionId } },
    );
    expect((await stream.take(3)).map(({ step, status }) => `${step.stepId} ${status}`)).toEqual([
      'ask WAITING',
      'ask COMPLETED',
      'note COMPLETED',
    ]);
  });
});

describe('a list', () => {
  it('hands back a cursor that covers a change made while it was being read', async () => {
    const { id, admin } = await app.createTenant();
    const node = await app.addNode({ workers: false });
    const { database } = node.services;
    const orm = database.commonReader(id);
    const { send } = orm;
    vi.spyOn(orm, 'send').mockImplementationOnce(async (statement) => {
      const rows = await send(statement);
      await admin.createTask({ title: 'Just missed' });
      return rows;
    });
    const { tasks } = await connect(node.url, admin.secret).query('{ tasks { nodes { id } updateCursor } }');
    expect(tasks.nodes).toEqual([]);
    const query = 'subscription ($after: String) { taskUpdated(after: $after) { task { title } } }';
    expect(await admin.subscribe(query, { after: tasks.updateCursor }).take(1)).toEqual([
      { task: { title: 'Just missed' } },
    ]);
  });

  it('loads only the columns that its fields read', async () => {
    const { admin } = await app.createTenant();
    await admin.createTask({ title: 'Brief', description: 'Long' });
    const fragment = 'fragment F on Task { name: title }';
    const { tasks } = await admin.query(
      `{ tasks { nodes { ...F } edges { node { __typename status } } } } ${fragment}`,
    );
    expect(tasks).toEqual({ nodes: [{ name: 'Brief' }], edges: [{ node: { __typename: 'Task', status: 'READY' } }] });
    expect(
      readsOf('tasks')
        .at(-1)!
        .match(/(?<= as ")\w+/g),
    ).toEqual(['id', 'title', 'status']);
    expect((await admin.query('{ tasks { nodes { overdue } } }')).tasks.nodes).toEqual([{ overdue: false }]);
    expect(readsOf('tasks').at(-1)).toContain('"dueAt"');
  });

  it('answers and fails in the same way once its query has been compiled', async () => {
    const { admin, keyWith, run, reaches } = await app.createTenant();
    await reaches(await run([{ type: 'task', title: 'Call', assignRole: 'staff' }]), 'COMPLETED');
    await admin.createRole({ key: 'narrow', name: 'Narrow', permissions: ['executions.read'] });
    const narrow = await keyWith('narrow');
    const query = `query ($first: Int, $filter: ExecutionFilter, $tasks: Int!) {
      executions(first: $first, filter: $filter) { pageInfo { endCursor } nodes { __typename id createdAt output
        steps { edges { cursor node { stepId } } } tasks(first: $tasks) { nodes { title } } } } }`;
    const cases = [
      [admin, { tasks: 1 }],
      [admin, { tasks: 2, first: null, filter: { status: 'FAILED' } }],
      [admin, { tasks: 1, first: 501 }],
      [admin, { tasks: 1, filter: { status: ['NO'], other: 1 } }],
      [admin, {}],
      [narrow, { tasks: 1 }],
      [connect(app.url, 'nonsense'), { tasks: 1 }],
    ] as const;
    async function answers() {
      const all = [];
      for (const [client, variables] of cases) {
        const { status, body } = await client.post('/graphql', { query, variables }, { 'x-request-id': 'same' });
        all.push({ status, body });
      }
      return all;
    }
    const interpreted = await answers();
    expect(interpreted.map(({ body }) => body.errors?.[0].extensions.code)).toEqual([
      ...[undefined, undefined, 'limit_exceeded', 'invalid_input', 'invalid_input', 'forbidden', 'unauthenticated'],
    ]);
    for (let run = 0; run < RUNS_BEFORE_COMPILING; run++) await admin.query(query, { tasks: 2 });
    expect(await answers()).toEqual(interpreted);
  });

  it('goes on honouring the directives of each spread of a fragment, however often it runs', async () => {
    const { admin } = await app.createTenant();
    await admin.createTask({ title: 'Call' });
    const query = `query ($a: Boolean!, $b: Boolean!) {
      a: tasks { nodes { ...F @include(if: $a) } } b: tasks { nodes { ...F @include(if: $b) } }
    } fragment F on Task { title }`;
    for (let run = 0; run <= RUNS_BEFORE_COMPILING; run++) {
      const expected = { a: { nodes: [{}] }, b: { nodes: [{ title: 'Call' }] } };
      expect(await admin.query(query, { a: false, b: true })).toEqual(expected);
    }
  });
});
