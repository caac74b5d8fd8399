import { expect, it } from 'vitest';

import { pruneFeed } from '../../src/core/feed/store.js';
import { limits } from '../../src/lib/limits.js';
import { useApp } from '../support/app.js';
import { race, times } from '../support/calls.js';
import { watchLongPolls } from '../support/workers.js';

const app = useApp({ workers: false });
const name = 'billing';

async function clinic() {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  for (const type of ['cl_note', 'cl_order', 'clxnote']) await admin.registerEventType({ name: type });
  const publish = (numbers: number[], type = 'cl_note') =>
    admin.publishEvents({ events: numbers.map((n) => ({ type, payload: { n } })) });
  async function read(more: object = {}) {
    const batch = await admin.unreadEvents({ consumer: name, ...more });
    return { ...batch, numbers: batch.entries.map(({ event }) => (event.payload as { n: number }).n) };
  }
  const commit = (offset: string) => admin.commitEventConsumer({ name, offset });
  return { ...tenant, publish, read, commit, lag: async () => (await admin.eventConsumer({ name })).lag };
}

it('gives the matching events in order, again and again until they are committed', async () => {
  const { admin, publish, read, commit, lag } = await clinic();
  await publish([0]);
  await admin.createEventConsumer({ name, types: ['cl_*'] });
  await admin.createEventConsumer({ name: 'all', from: 'OLDEST' });
  await publish([1, 2, 3]);
  await publish([4], 'clxnote');
  await publish([5], 'cl_order');
  await app.advance('10m');

  const first = await read({ first: 2 });
  expect(first).toMatchObject({ numbers: [1, 2], hasMore: true });
  expect(await read({ after: first.offset })).toMatchObject({ numbers: [3, 5], hasMore: false });
  await commit(first.entries[0]!.offset);
  expect(await lag()).toMatchObject({ events: 3, exact: true, expired: false });
  expect(Math.floor((await lag()).oldestSeconds! / 300)).toBe(2);
  const rest = await read();
  expect(rest.numbers).toEqual([2, 3, 5]);
  await commit(rest.offset);
  expect([await read(), await lag()]).toMatchObject([{ numbers: [] }, { events: 0, oldestSeconds: null }]);
  expect((await read({ consumer: 'all' })).numbers).toEqual([0, 1, 2, 3, 4, 5]);

  await admin.deleteEventConsumer({ name });
  expect(await admin.unreadEvents({ consumer: name })).toBeNull();
});

it('goes back only by a reset, which a reader that is under way cannot undo', async () => {
  const { admin, publish, read, commit } = await clinic();
  await admin.createEventConsumer({ name });
  const other = (await admin.createEventConsumer({ name: 'other' })).consumer;
  await publish([1, 2]);
  const { entries, offset } = await read();
  await Promise.all([commit(offset), commit(offset)]);
  await expect(commit(entries[0]!.offset)).rejects.toMatchObject({ code: 'conflict' });
  for (const bad of [other.offset, 'nonsense', await admin.updateCursor()])
    await expect(commit(bad)).rejects.toMatchObject({ fields: { offset: 'is not an offset of this consumer' } });

  await admin.resetEventConsumer({ name, offset: entries[0]!.offset });
  expect(await race([commit(offset), read({ after: offset })])).toEqual(['conflict', 'conflict']);
  expect((await read()).numbers).toEqual([2]);
  expect((await admin.resetEventConsumer({ name, to: 'OLDEST' })).consumer.lag.events).toBe(2);
  expect((await admin.resetEventConsumer({ name, to: 'NOW' })).consumer.lag.events).toBe(0);
  await expect(admin.resetEventConsumer({ name })).rejects.toMatchObject({ code: 'invalid_input' });
});

it('waits for an event, and skips none whose transaction was slow', async () => {
  const { id, admin, publish, read, commit } = await clinic();
  const [slow] = (await publish([1])).results;
  await admin.createEventConsumer({ name, types: ['cl_note'] });
  const waiting = watchLongPolls(app.services);
  // It takes its place in the table first, and commits last.
  await app.services.database.transact(id, async ({ orm }) => {
    const changes = JSON.stringify([{ topic: 'event', id: slow!.event.id, type: 'cl_note' }]);
    await orm.execute(
      `INSERT INTO caregate.feed_batches (organization_id, changes, created_at) VALUES ('${id}', '${changes}', now())`,
    );
    const batch = read({ waitSeconds: 30 });
    await waiting(1);
    await publish([0], 'cl_order');
    await publish([2]);
    expect((await batch).numbers).toEqual([2]);
    await commit((await batch).offset);
  });
  expect((await read()).numbers).toEqual([1]);
});

it('has its unread events kept for 30 days and no longer', async () => {
  const { id, admin, publish, read, commit, lag } = await clinic();
  const prune = async (after: string) => (await app.advance(after), pruneFeed(app.services, id));
  const start = (await admin.createEventConsumer({ name })).consumer.offset;
  for (const n of [1, 2]) await publish([n]);
  await commit((await read({ first: 1 })).offset);
  await prune('20d');
  await publish([3]);
  await expect(admin.resetEventConsumer({ name, offset: start })).rejects.toMatchObject({ code: 'cursor_expired' });
  await prune('9d');
  expect((await read()).numbers).toEqual([2, 3]);

  await prune('2d');
  await expect(read()).rejects.toMatchObject({ code: 'cursor_expired' });
  expect(await lag()).toMatchObject({ expired: true });
  await admin.resetEventConsumer({ name, to: 'OLDEST' });
  expect((await read()).numbers).toEqual([3]);
  await commit((await read()).offset);
  await prune('100d');
  expect([await read(), await lag()]).toMatchObject([{ numbers: [] }, { expired: false }]);
});

it("refuses an offset, and a subscriber's cursor, from updates that a restore has undone", async () => {
  const { id, admin, publish, read, commit } = await clinic();
  await admin.createEventConsumer({ name });
  await publish([1]);
  const take = async () => ({ offset: (await read()).offset, cursor: await admin.updateCursor() });
  const watch = (after: string) =>
    admin.subscribe('subscription ($after: String) { eventPublished(after: $after) { cursor } }', { after });
  const kept = await take();
  await publish([2, 3]);
  const lost = await take();
  const [midBatch] = await watch(kept.cursor).take(2);
  await app.database.sql(
    `WITH head AS (UPDATE caregate.feed_heads SET position = position - 1 WHERE organization_id = $1 RETURNING position)
     DELETE FROM caregate.feed_batches WHERE organization_id = $1 AND position > (SELECT position FROM head)`,
    [id],
  );
  await expect(commit(lost.offset)).rejects.toMatchObject({ code: 'conflict' });

  for (const numbers of [[4, 5], [6]]) await publish(numbers);
  const uses = [
    read({ after: lost.offset }),
    commit(lost.offset),
    admin.resetEventConsumer({ name, offset: lost.offset }),
  ];
  expect(await race(uses)).toEqual(['conflict', 'conflict', 'conflict']);
  for (const stream of [lost.cursor, midBatch.cursor].map(watch))
    await expect.poll(() => stream.error).toMatchObject({ code: 'cursor_expired' });
  expect((await commit(kept.offset)).consumer.offset).toBe(kept.offset);
  expect((await read()).numbers).toEqual([4, 5, 6]);
});

it('bounds the search and the count, and gets through a long stretch of other changes', async () => {
  const { id, admin, publish, read, commit, lag } = await clinic();
  await admin.createEventConsumer({ name });
  await app.database.sql(
    `INSERT INTO caregate.feed_batches (organization_id, changes, created_at) SELECT $1, $2, now() FROM generate_series(1, 1100)`,
    [id, JSON.stringify(times(50, () => ({ topic: 'workflow' })))],
  );
  await publish([1]);
  expect(await lag()).toMatchObject({ events: 0, exact: false });
  const empty = await read({ waitSeconds: 30 });
  expect(empty).toMatchObject({ numbers: [], hasMore: true });
  await commit(empty.offset);
  expect([await read(), await lag()]).toMatchObject([{ numbers: [1] }, { events: 1, exact: true }]);
});

it('refuses a name that is taken, a bad glob, and one consumer too many', async () => {
  const { admin } = await app.createTenant();
  await admin.createEventConsumer({ name });
  await expect(admin.createEventConsumer({ name })).rejects.toMatchObject({ code: 'conflict' });
  await expect(admin.createEventConsumer({ name: 'x', types: ['a%'] })).rejects.toThrow('only letters, digits');
  await expect(admin.unreadEvents({ consumer: name, first: 501 })).rejects.toMatchObject({ code: 'limit_exceeded' });
  const create = (n: number) =>
    admin.query(`mutation { createEventConsumer(input: { name: "c${n}" }) { __typename } }`);
  const outcomes = await race(times(limits.eventConsumers, create));
  expect(outcomes.filter((outcome) => outcome !== 'ok')).toEqual(['limit_exceeded']);
});
