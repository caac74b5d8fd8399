import { expect, it } from 'vitest';

import { NotificationUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';

const app = useApp();

it('shows a notification to those it is addressed to, each with a read mark of their own', async () => {
  const { admin, run, reaches, personWith } = await app.createTenant();
  const [one, two] = [await personWith('staff'), await personWith('staff')];
  const after = await admin.updateCursor();
  const [toOne, toTwo] = [one, two].map((nurse) => nurse.subscribe(NotificationUpdatedDocument, { after }));
  const id = await run([
    { type: 'notify', to: one.subject, title: 'For one' },
    { type: 'notify', role: 'staff', title: 'For staff', body: 'Hello' },
  ]);
  await reaches(id, 'COMPLETED');
  const titles = async (client: Client, unread?: boolean) =>
    (await client.notifications({ filter: { unread } })).nodes.map(({ title }) => title);
  expect(await Promise.all([titles(one), titles(two), titles(admin)])).toEqual([
    ['For staff', 'For one'],
    ['For staff'],
    [],
  ]);

  const [shared, own] = (await one.notifications()).nodes;
  expect(shared).toMatchObject({ role: 'staff', body: 'Hello', readAt: null, execution: { id } });
  await expect(two.markNotificationRead({ id: own!.id })).rejects.toMatchObject({ code: 'not_found' });
  expect(await admin.query(`{ node(id: "${own!.id}") { id } }`)).toEqual({ node: null });

  const marked = await one.markNotificationRead({ id: shared!.id });
  expect(await one.markNotificationRead({ id: shared!.id })).toEqual(marked);
  expect(await Promise.all([titles(one, true), titles(one, false), titles(two, true)])).toEqual([
    ['For one'],
    ['For staff'],
    ['For staff'],
  ]);

  await run([{ type: 'notify', role: 'staff', title: 'Last' }]);
  const heard = async (stream: typeof toOne, count: number) =>
    (await stream!.take(count)).map(({ notification }) => notification.title);
  expect(await heard(toOne, 4)).toEqual(['For one', 'For staff', 'For staff', 'Last']);
  expect(await heard(toTwo, 2)).toEqual(['For staff', 'Last']);
  expect(toOne!.updates[2].notification.readAt).toBe(marked.notification.readAt);
});
