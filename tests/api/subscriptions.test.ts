import { queryObjects } from 'node:v8';

import { describe, expect, it, onTestFinished } from 'vitest';

import { followerCount } from '../../src/core/feed/follow.js';
import { pruneFeed } from '../../src/core/feed/store.js';
import { runWork } from '../../src/core/work.js';
import { ExecutionUpdatedDocument, TaskUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';
import { openEventStream, openSocket } from '../support/wire.js';

const app = useApp();
const TASK_UPDATES = String(TaskUpdatedDocument);
const open = async (client: Client, title: string) => (await client.createTask({ title })).task;
const titlesOf = (updates: { task: { title: string } }[]) => updates.map(({ task }) => task.title);
const followers = (count: number) => expect.poll(() => followerCount(app.services)).toBe(count);

describe('updates', () => {
  it('come from now on, in order, each with the record as it then is', async () => {
    const { admin } = await app.createTenant();
    await open(admin, 'Before');
    const stream = admin.subscribe(TaskUpdatedDocument);
    await followers(1);
    await open((await app.createTenant()).admin, 'Elsewhere');
    const { id } = await open(admin, 'Now');
    for (const [index, name] of (['claimTask', 'holdTask', 'cancelTask'] as const).entries()) {
      await stream.take(index + 1);
      await admin[name]({ id });
    }
    expect(await stream.take(4)).toMatchObject(
      ['READY', 'IN_PROGRESS', 'ON_HOLD', 'CANCELLED'].map((status) => ({ status, task: { id, status } })),
    );
  });

  it('follow their filter, and show a task leaving an assignment', async () => {
    const { admin, personWith, run } = await app.createTenant();
    const nurse = await personWith('staff');
    const after = await admin.updateCursor();
    const { id } = (await admin.createTask({ title: 'Hers', assigneeId: nurse.principalId })).task;
    await admin.reassignTask({ id, assignRole: 'admin' });
    await admin.completeTask({ id });
    await run([{ type: 'task', title: 'Not hers', assignRole: 'admin' }]);
    const execution = await run([{ type: 'task', title: 'Last', assignee: nurse.subject }]);

    for (const filter of [{ mine: true }, { assigneeId: nurse.principalId.toUpperCase() }]) {
      const stream = nurse.subscribe(TaskUpdatedDocument, { after, filter });
      expect(titlesOf(await stream.take(3))).toEqual(['Hers', 'Hers', 'Last']);
    }
    const filter = { id: execution, status: ['COMPLETED'] };
    expect(await nurse.subscribe(ExecutionUpdatedDocument, { after, filter }).take(1)).toMatchObject([
      { status: 'COMPLETED', execution: { id: execution } },
    ]);
  });

  it('resume on another node from any cursor, each update once', async () => {
    const { admin, define } = await app.createTenant();
    const elsewhere = connect((await app.addNode({ workers: false })).url, admin.secret);
    const type = await define({ steps: [{ type: 'set', values: {} }] });
    const live = admin.subscribe(ExecutionUpdatedDocument, { after: await admin.updateCursor() });
    await Promise.all(times(4, () => elsewhere.publishEvents({ events: times(60, () => ({ type })) })));
    const keys = (updates: typeof live.updates) => updates.map((each) => `${each.execution.id} ${each.status}`);
    const all = keys(await live.take(480));
    expect(new Set(all).size).toBe(480);
    for (const index of [0, 59, 333]) {
      const resumed = elsewhere.subscribe(ExecutionUpdatedDocument, { after: live.updates[index].cursor });
      expect(keys(await resumed.take(479 - index))).toEqual(all.slice(index + 1));
    }
  });

  it("include a slow transaction's, after a cursor has passed a later one", async () => {
    const { id: organizationId, admin } = await app.createTenant();
    const { id } = await open(admin, 'Slow');
    const stream = admin.subscribe(TaskUpdatedDocument, { after: await admin.updateCursor() });
    const { database } = app.services;
    // Holds the transaction open after its feed row has been written, and so has its place in the table.
    const transact: typeof database.transact = (tenant, body) =>
      database.transact(tenant, async (transaction) => {
        const result = await body(transaction);
        await transaction.orm.execute('SELECT');
        await open(admin, 'Quick');
        await stream.take(1);
        return result;
      });
    await runWork({ ...app.services, database: { ...database, transact } }, organizationId, (work) =>
      work.announce({
        topic: 'task',
        id,
        status: 'READY',
        priority: 'ROUTINE',
        assignments: [{ role: null, principalId: null }],
        executionId: null,
        patient: null,
        dueAt: null,
      }),
    );
    expect(titlesOf(await stream.take(2))).toEqual(['Quick', 'Slow']);
    const resumed = admin.subscribe(TaskUpdatedDocument, { after: stream.updates[0].cursor });
    expect(titlesOf(await resumed.take(1))).toEqual(['Slow']);
  });

  it('refuse a cursor that has expired or never was, and keep one that missed nothing', async () => {
    const { id, admin } = await app.createTenant();
    const old = await admin.updateCursor();
    await open(admin, 'Pruned');
    const idle = await admin.updateCursor();
    await app.advance('8d');
    await open(admin, 'Kept');
    await pruneFeed(app.services, id);
    const stranger = (await app.createTenant()).admin;
    for (const [client, after, code] of [
      [admin, old, 'cursor_expired'],
      [admin, 'nonsense', 'invalid_input'],
      [stranger, idle, 'cursor_expired'],
    ] as const) {
      const stream = client.subscribe(TaskUpdatedDocument, { after });
      await expect.poll(() => stream.error).toMatchObject({ code });
    }
    expect(titlesOf(await admin.subscribe(TaskUpdatedDocument, { after: idle }).take(1))).toEqual(['Kept']);
  });
});

describe('connections', () => {
  it('close at revocation, at expiry and at the loss of a permission', async () => {
    const { admin, keyWith, personWith } = await app.createTenant();
    const [revoked, expiring, demoted] = [await keyWith('staff'), await personWith('staff'), await personWith('staff')];
    const shortLived = { url: app.url, secret: await app.tokenFor(expiring.subject, '1h') };
    const sockets = await Promise.all([revoked, shortLived, demoted, admin].map((client) => openSocket(client)));
    for (const socket of sockets) socket.start(TASK_UPDATES);
    const events = await openEventStream(revoked, TASK_UPDATES);
    await followers(5);

    await admin.revokeApiKey({ id: revoked.apiKey.id });
    await admin.updateMember({ id: demoted.membership.id, role: 'publisher' });
    await app.advance('2h');
    expect(await Promise.all(sockets.slice(0, 3).map(({ closed }) => closed))).toEqual(
      ['revoked', 'expired', 'permissions'].map((why) => ({ code: 4403, reason: expect.stringContaining(why) })),
    );
    expect(await events.read()).toMatchObject([{ errors: [{ extensions: { code: 'unauthenticated' } }] }]);
    await followers(1);
  });

  it('refuse an unknown key, and a subscription without its permission', async () => {
    const { keyWith } = await app.createTenant();
    const unknown = connect(app.url, 'nonsense').subscribe(TaskUpdatedDocument);
    const publisher = (await keyWith('publisher')).subscribe(TaskUpdatedDocument);
    await expect.poll(() => [unknown.closed?.code, publisher.error?.code]).toEqual([4403, 'forbidden']);
  });

  it('leave no follower behind, however early they end', async () => {
    const { admin } = await app.createTenant();
    await Promise.all(
      times(12, async (n) => {
        const { socket, start, send, run } = await openSocket(admin);
        const id = start(TASK_UPDATES);
        if (n % 4 === 0) return socket.terminate();
        if (n % 4 === 1) return socket.close();
        if (n % 4 === 2) await run('{ updateCursor }');
        send({ id, type: 'complete' });
        await run('{ updateCursor }');
      }),
    );
    const events = await openEventStream(admin, TASK_UPDATES, { after: await admin.updateCursor() });
    await open(admin, 'Streamed');
    expect(await events.read(1)).toMatchObject([{ data: { taskUpdated: { task: { title: 'Streamed' } } } }]);
    await followers(1);
    events.close();
    await followers(0);
  });

  it('tell a client that cannot take a stream what to send', async () => {
    const { admin } = await app.createTenant();
    expect(await admin.post('/graphql', { query: TASK_UPDATES }, { accept: 'application/json' })).toMatchObject({
      status: 406,
      body: {
        errors: [{ message: expect.stringContaining('text/event-stream'), extensions: { code: 'bad_request' } }],
      },
    });
  });

  it('stop reading the feed for a slow reader, who then gets every update', async () => {
    const { admin, define } = await app.createTenant();
    const [slow, after] = [await openSocket(admin), await admin.updateCursor()];
    const description = 'x'.repeat(20_000);
    const type = await define({ steps: [{ type: 'task', title: '{{ event.payload.n }}', description }] });
    const query = `subscription ($after: String) { taskUpdated(after: $after) { task {
      title description again: description } } }`;
    const count = 900;
    slow.start(query, { after });
    slow.socket.pause();
    // It cannot see the server's pings, and on a busy machine would be dropped for not answering them.
    const alive = setInterval(() => slow.socket.pong(), 5000);
    onTestFinished(() => clearInterval(alive));
    const events = await openEventStream(admin, query, { after });
    const quick = admin.subscribe('subscription ($after: String) { taskUpdated(after: $after) { status } }', { after });
    const reads = () => app.statements.filter((text) => /^select .* from "caregate"."tasks"/.test(text)).length;
    const publish = async (from: number, length: number) => {
      await admin.publishEvents({ events: times(length, (n) => ({ type, payload: { n: from + n } })) });
      await quick.take(from + length);
    };
    const start = reads();
    await publish(0, 500);
    await publish(500, 300);
    // Far more is waiting by now than the network's buffers hold.
    const before = reads();
    for (let from = 800; from < count; from += 10) await publish(from, 10);
    expect(reads()).toBeGreaterThan(start);
    expect(reads() - before).toBeLessThan(10);

    slow.socket.resume();
    const expected = times(count, String);
    expect(titlesOf((await events.read(count)).map(({ data }) => data.taskUpdated))).toEqual(expected);
    await expect.poll(() => slow.messages.length).toBe(count);
    expect(titlesOf(slow.messages.map(({ payload }) => payload.data.taskUpdated))).toEqual(expected);
  });
});

it('keeps nothing of the updates that it has sent', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'ping' });
  const { updateCursor: after } = await admin.query('{ updateCursor }');
  const updates = admin.subscribe('subscription ($after: String) { eventPublished(after: $after) { event { id } } }', {
    after,
  });
  async function mapsAfter(count: number) {
    await admin.publishEvents({ events: Array.from({ length: count }, () => ({ type: 'ping' })) });
    await updates.take(count);
    return queryObjects(Map, { format: 'count' });
  }
  const before = await mapsAfter(10);
  expect((await mapsAfter(500)) - before).toBeLessThan(250);
});
