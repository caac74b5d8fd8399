import { expect, it, vi } from 'vitest';
import WebSocket from 'ws';

import { followerCount } from '../../src/core/feed/follow.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { connect } from '../support/client.js';
import { openEventStream, openSocket } from '../support/wire.js';

const app = useApp({ workers: false });
const followers = (count: number) => expect.poll(() => followerCount(app.services)).toBe(count);
const watch = (field: string) => `subscription W($after: String) { taskUpdated(after: $after) { task { ${field} } } }`;

it('lets a client reuse an ID that it has completed, and loses hold of nothing', async () => {
  const { admin } = await app.createTenant();
  const { socket, send, messages, closed } = await openSocket(admin);
  const [id, variables] = ['7:same', { after: await admin.updateCursor() }];
  const subscribe = (field: string) => send({ id, type: 'subscribe', payload: { query: watch(field), variables } });
  for (let round = 0; round < 3; round++) {
    subscribe('id');
    send({ id, type: 'complete' });
  }
  subscribe('title');
  await admin.createTask({ title: 'Once' });
  await expect.poll(() => messages.length).toBeGreaterThan(0);
  await followers(1);
  expect(messages).toEqual([{ id, type: 'next', payload: { data: { taskUpdated: { task: { title: 'Once' } } } } }]);

  // An ID that is still in use is another matter.
  subscribe('id');
  expect(await closed).toMatchObject({ code: 4409 });
  socket.terminate();
  await followers(0);
});

it("pays no heed to the variables of a document's other operations", async () => {
  const { admin } = await app.createTenant();
  const { socket, messages } = await openSocket(admin);
  const after = await admin.updateCursor();
  await admin.createTask({ title: 'Heard' });
  const query = `${watch('title')} query Other($n: Int) { tasks(first: $n) { nodes { id } } }`;
  const payload = { query, operationName: 'W', variables: { after, n: 'deep' } };
  const deep = '['.repeat(100_000) + ']'.repeat(100_000);
  socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload }).replace('"deep"', deep));
  await expect
    .poll(() => messages)
    .toMatchObject([{ payload: { data: { taskUpdated: { task: { title: 'Heard' } } } } }]);
});

it('stops listening to a client that asks and does not read, until it has caught up', async () => {
  const { admin } = await app.createTenant();
  const { socket, send, messages, run } = await openSocket(admin);
  socket.pause();
  const pause = vi.spyOn(WebSocket.prototype, 'pause');
  // Each comes back as a pong, and together they are far more than the network's buffers hold.
  const pings = times(16, () => ({ type: 'ping', payload: { text: 'x'.repeat(1_000_000) } }));
  pings.forEach(send);
  const stalled = () => (pause.mock.contexts as WebSocket[]).some(({ isPaused }) => isPaused);
  await expect.poll(stalled).toBe(true);
  socket.resume();
  await expect.poll(() => messages.length).toBe(pings.length);
  expect(await run('{ viewer { role } }')).toEqual({ data: { viewer: { role: 'admin' } } });
});

it('drops a stream of server-sent events that its client has stopped reading, and keeps one that is only idle', async () => {
  const { admin } = await app.createTenant();
  const intervals = vi.spyOn(globalThis, 'setInterval');
  const idle = await openEventStream(admin, watch('title'), { after: await admin.updateCursor() });
  // One update is more than the network's buffers hold.
  const fields = times(100, (n) => `p${n}: payload`).join(' ');
  await openEventStream(admin, `subscription { eventPublished { event { ${fields} } } }`);
  await followers(2);
  await admin.registerEventType({ name: 'e' });
  await admin.publishEvent({ type: 'e', payload: { text: 'x'.repeat(250_000) } });
  const checks = intervals.mock.calls.filter(([, ms]) => ms === 30_000);
  await expect.poll(() => (checks.forEach(([check]) => check()), followerCount(app.services))).toBe(1);
  await admin.createTask({ title: 'Heard' });
  expect(await idle.read(1)).toMatchObject([{ data: { taskUpdated: { task: { title: 'Heard' } } } }]);
});

it('turns away a subscription that was on its way in when the gateway began to stop', async () => {
  const { admin } = await app.createTenant();
  const node = await app.addNode({ workers: false });
  const { database } = node.services;
  const transact = database.transact.bind(database);
  let closed: Promise<void> | undefined;
  // The cursor is taken after the credentials have been checked, and before the subscription is opened.
  vi.spyOn(database, 'transact').mockImplementationOnce((id, body) => {
    closed = node.gateway?.close();
    return transact(id, body);
  });
  const query = watch('execution { tasks { updateCursor } }');
  const events = await openEventStream(connect(node.url, admin.secret), query);
  expect(await events.read()).toMatchObject([{ errors: [{ message: expect.stringContaining('shutting down') }] }]);
  await closed;
});
