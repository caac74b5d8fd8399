import { expect, it } from 'vitest';

import { ScheduledStartUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { instant, steppedTenant } from '../support/starting.js';

const app = useApp({ workers: false });

const DAY = 86_400_000;

async function setUp(rule: object = {}) {
  const tenant = await steppedTenant(app);
  const { admin } = tenant;
  const today = app.clock.now().getTime();
  await admin.registerEventType({ name: 'plan.signed', sensitivity: 'PART2' });
  await admin.registerEventType({ name: 'plan.closed' });

  function publish(changes: object = {}, more: object = {}) {
    const at = { date: '{{ event.payload.due }}', before: '7d', key: '{{ event.patient }}', cancelOn: '*.closed' };
    const when = { fact: 'event', path: '$.payload.draft', operator: 'notEqual', value: true };
    const trigger = { event: 'plan.*', when, at: { ...at, ...rule, ...changes } };
    const definition = { key: 'review', trigger, steps: instant, output: '{{ event.payload }}', ...more };
    return admin.publishWorkflow({ source: JSON.stringify(definition) });
  }
  await publish();

  /** Publishes an event, and gives its patient's scheduled start once all that is due has been done. */
  async function send(type: string, patient: string | null, payload: object = {}, more: object = {}) {
    await admin.publishEvent({ type, patient, payload, ...more });
    await tenant.settle();
    return startOf(patient);
  }
  const startOf = async (key: string | null) => (await admin.scheduledStarts({ filter: { key } })).nodes[0]!;

  return {
    ...tenant,
    publish,
    send,
    startOf,
    sign: (patient: string, due: unknown, more?: object) => send('plan.signed', patient, { due }, more),
    day: (days: number) => new Date(today + days * DAY).toISOString().slice(0, 10),
  };
}

it('starts the current version from the latest event, once for each date', async () => {
  const { admin, publish, sign, send, startOf, day, advanceTo, started, reaches } = await setUp();
  await admin.updateOrganization({ timeZone: 'Asia/Dubai' });
  const live = admin.subscribe(ScheduledStartUpdatedDocument, {
    after: await admin.updateCursor(),
    filter: { key: 'a' },
  });
  const first = await sign('a', day(10));
  expect(first).toMatchObject({ status: 'PENDING', startAt: `${day(2)}T20:00:00.000Z`, sensitivity: 'PART2' });
  await sign('b', day(90));
  await sign('a', day(20));
  const moved = await send('plan.signed', 'a', { due: day(20), note: 'latest' });
  expect(moved).toMatchObject({ id: first.id, date: day(20) });
  expect(await send('plan.signed', 'a', { due: day(9), draft: true })).toEqual(moved);
  await advanceTo(day(12));
  expect(await started('review')).toEqual([]);

  await publish({}, { name: 'Second' });
  await advanceTo(moved.startAt!);
  expect(await reaches((await startOf('a')).execution!.id, 'COMPLETED')).toMatchObject({
    startKind: 'DATE',
    workflow: { version: 2 },
    event: moved.event,
    output: { note: 'latest' },
    sensitivity: 'PART2',
    patients: ['a'],
  });
  expect((await live.take(4)).map(({ status }) => status)).toEqual(['PENDING', 'PENDING', 'PENDING', 'STARTED']);

  await admin.updateOrganization({ timeZone: 'UTC' });
  const statuses = [];
  for (const due of [day(20), day(30), `${day(20)}T00:00`, day(30)]) statuses.push((await sign('a', due)).status);
  expect(statuses).toEqual(['STARTED', 'PENDING', 'STARTED', 'PENDING']);
  await advanceTo(day(40));
  expect((await started('review')).map(({ input }) => input.scheduledFor)).toEqual([
    moved.startAt,
    `${day(23)}T00:00:00.000Z`,
  ]);
});

it('is cancelled by an event, a null date or a person, and never by an older event', async () => {
  const { admin, keyWith, sign, send, day, advanceTo, started } = await setUp();
  const old = { occurredAt: `${day(-1)}T00:00:00Z` };
  await sign('closed', day(10));
  expect(await send('plan.closed', 'closed', { draft: true })).toMatchObject({
    cancelReason: 'EVENT',
    sensitivity: 'PART2',
  });
  await sign('cleared', day(10));
  expect(await sign('cleared', null)).toMatchObject({ status: 'CANCELLED', cancelReason: 'NO_DATE' });
  await send('plan.closed', 'overtaken');
  expect(await sign('overtaken', day(10), old)).toMatchObject({ status: 'CANCELLED', date: null });

  const kept = await sign('kept', day(10));
  expect(await send('plan.closed', 'kept', {}, old)).toEqual(kept);
  expect(await sign('kept', day(11), old)).toEqual(kept);

  const { id } = await sign('by-hand', day(10));
  await expect((await keyWith('staff')).cancelScheduledStart({ id })).rejects.toMatchObject({ code: 'forbidden' });
  await admin.cancelScheduledStart({ id });
  await expect(admin.cancelScheduledStart({ id })).rejects.toMatchObject({ code: 'conflict' });
  expect(await sign('by-hand', day(10))).toMatchObject({ status: 'CANCELLED', cancelReason: 'MANUAL' });
  await advanceTo(day(15));
  expect(await started('review')).toMatchObject([{ output: { due: day(10) } }]);
  expect(await sign('by-hand', day(30))).toMatchObject({ status: 'PENDING', cancelReason: null });
});

it('runs or skips what was past on arrival, and follows dates while disabled', async () => {
  const { admin, publish, sign, send, startOf, day, advanceTo } = await setUp({ before: undefined, after: '1h' });
  expect(await sign('past', `${day(-3)}T10:00:00+02:00`)).toMatchObject({
    status: 'STARTED',
    startAt: `${day(-3)}T09:00:00.000Z`,
  });
  expect(await sign('ancient', '0001-01-01')).toMatchObject({ startAt: '0001-01-01T01:00:00.000Z' });
  await publish({ past: 'skip' });
  expect(await sign('skipped', day(-3))).toMatchObject({ cancelReason: 'PAST' });
  await admin.publishEvent({ type: 'plan.signed', patient: 'outage', payload: { due: day(2) } });
  await advanceTo(day(3));
  expect(await startOf('outage')).toMatchObject({ status: 'STARTED' });

  for (const [patient, days] of Object.entries({ early: 5, closed: 9, moved: 5 })) await sign(patient, day(days));
  await admin.disableWorkflow({ key: 'review' });
  await send('plan.closed', 'closed');
  await sign('moved', day(9));
  await advanceTo(day(7));
  await admin.enableWorkflow({ key: 'review' });
  await advanceTo(day(10));
  expect(await Promise.all(['early', 'closed', 'moved'].map(startOf))).toMatchObject([
    { cancelReason: 'UNAVAILABLE' },
    { cancelReason: 'EVENT' },
    { status: 'STARTED' },
  ]);
});

it('files what it cannot read, for a retry once the workflow is mended', async () => {
  const { admin, publish, sign, send, startOf, day } = await setUp({ before: undefined, after: '1d' });
  await publish({}, { key: 'twin' });
  const pending = await sign('a', day(10));
  expect(await send('plan.signed', 'a', { due: 'next week', iso: day(20) })).toEqual(pending);
  const [letter] = (await admin.deadLetters()).nodes;
  expect(letter).toMatchObject({ kind: 'EVENT', context: { workflowKeys: ['review', 'twin'] }, sensitivity: 'PART2' });

  const mended = { date: '{{ event.payload.iso }}' };
  await publish(mended);
  await expect(admin.retryDeadLetter({ id: letter!.id })).rejects.toThrow(/twin.*"date" must come to a date/);
  await publish(mended, { key: 'twin' });
  await admin.retryDeadLetter({ id: letter!.id });
  expect((await admin.scheduledStarts()).nodes).toMatchObject([{ date: day(20) }, { date: day(20) }]);

  for (const iso of ['2031-02-30', 20310201, '9999-12-31', '']) await send('plan.signed', 'a', { iso });
  const newer = await send('plan.signed', 'a', { iso: day(30) });
  await send('plan.signed', null, { iso: day(30) });
  const [keyless, ...superseded] = (await admin.deadLetters({ filter: { status: ['PENDING'] } })).nodes;
  expect(keyless!.errorMessage).toContain('"key" must come to text');
  expect(superseded).toHaveLength(4);
  for (const { id } of superseded) await admin.retryDeadLetter({ id });
  expect(await startOf('a')).toEqual(newer);
});

it('lets a workflow set its own next date for ever, unless it loops without waiting', async () => {
  const { admin, publish, send, advance, started } = await setUp();
  const steps = [{ type: 'emit', event: 'plan.signed' }];
  await publish({ date: '{{ event.occurredAt }}', before: undefined, after: '1d' }, { steps });
  await send('plan.signed', 'a');
  for (let round = 0; round < 20; round++) await advance('1d');
  expect(await started('review')).toHaveLength(20);

  await publish({ date: '{{ event.occurredAt }}' }, { steps });
  await advance('1d');
  expect(await started('review')).toHaveLength(37);
  expect((await admin.deadLetters()).nodes).toMatchObject([{ errorCode: 'causation_depth_exceeded' }]);
});
