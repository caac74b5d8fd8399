import { expect, it } from 'vitest';

import { builtInEvents } from '../../src/core/events/built-in.js';
import { perform } from '../../src/core/executions/duty.js';
import { pruneClocks } from '../../src/core/slas/pruning.js';
import { fireTimers } from '../../src/core/timers/fire.js';
import { disclosable } from '../../src/lib/json-schema/disclosure.js';
import { useApp } from '../support/app.js';
import { clocksOf, publishCalendar, publishSla } from '../support/slas.js';
import { instant, steppedTenant } from '../support/starting.js';

const app = useApp({ workers: false, startAt: '2025-06-02T12:00:00Z' });
const utc = (time: string) => new Date(time).toISOString();
const claims = { key: 'claims', target: '10h', start: 'opened', stop: 'closed', pause: 'held', resume: 'freed' };

/** An organization with this SLA, whose turns are taken by two workers, and only when the test says so. */
async function clinicWith(sla: object) {
  const tenant = await steppedTenant(app);
  const { admin } = tenant;
  await admin.registerEventType({ name: 'opened', sensitivity: 'PART2' });
  await Promise.all(['closed', 'held', 'freed'].map((name) => admin.registerEventType({ name })));
  await publishSla(admin, sla);
  const eventsOf = async (type: string) => {
    const query = `{ events(filter: { type: "caregate.sla.${type}" }) { nodes { payload patient sensitivity correlationId } } }`;
    return (await admin.query(query)).events.nodes.reverse();
  };
  return {
    ...tenant,
    eventsOf,
    send: (type: string, correlationId = 'c1', more: object = {}) =>
      admin.publishEvent({ type, payload: {}, correlationId, patient: 'p', ...more }),
    clocks: (filter?: object) => tenant.settle().then(() => clocksOf(admin, filter)),
    breachedKeys: async () =>
      (await eventsOf('breached')).map(({ payload }: { payload: { key: string } }) => payload.key),
  };
}

it('warns, breaches and escalates once each, across pauses, as events that start workflows and show live', async () => {
  const escalate = [{ role: 'staff' }, { after: '2h', role: 'admin' }];
  const clinic = await clinicWith({ ...claims, warnings: ['50%', { at: '1h', role: 'staff' }], escalate });
  const { admin, send, advance, eventsOf } = clinic;
  const staff = await clinic.keyWith('staff');
  await clinic.define({
    key: 'chase',
    trigger: { event: 'caregate.sla.breached' },
    steps: [{ type: 'set', values: { of: '{{ event.payload.key }}' } }],
  });
  const live = staff.subscribe('subscription ($after: String) { slaClockUpdated(after: $after) { cause } }', {
    after: await admin.updateCursor(),
  });
  await send('opened');
  await send('opened');
  await advance('6h');
  for (const type of ['held', 'held']) await send(type);
  await advance('20h');
  await send('freed');
  await advance('170m');
  expect(await clinic.clocks()).toMatchObject([
    { status: 'RUNNING', warned: ['50%'], breachedAt: null, sensitivity: 'PART2', patients: ['p'] },
  ]);
  await advance('80m');
  expect(await clinic.clocks({ breached: true })).toMatchObject([
    { status: 'RUNNING', warned: ['50%', '1h'], escalationLevel: 1 },
  ]);
  await advance('3h');
  await send('closed');
  await advance('1d');

  const [clock] = await clinic.clocks();
  expect(clock).toMatchObject({ status: 'MISSED', escalationLevel: 2, breachedAt: clock!.dueAt });
  expect(Math.round(clock!.elapsedMs! / 600_000)).toBe(79);
  const about = { patient: 'p', sensitivity: 'PART2', correlationId: 'c1' };
  expect(await eventsOf('warning')).toMatchObject(
    ['50%', '1h'].map((threshold) => ({ ...about, payload: { threshold } })),
  );
  const breaches = await eventsOf('breached');
  expect(breaches).toMatchObject([
    { ...about, payload: { clockId: clock!.id, slaKey: 'claims', dueAt: clock!.dueAt } },
  ]);
  const sent = disclosable(builtInEvents.slaBreached.schema, breaches[0].payload, 'webhook');
  expect(sent).toEqual({ ...breaches[0].payload, key: undefined });
  expect(await clinic.started('chase')).toMatchObject([{ output: { of: 'c1' } }]);
  expect((await staff.notifications()).nodes).toMatchObject(
    ['SLA breached: claims', 'SLA at risk: claims'].map((title) => ({ title, sensitivity: 'PART2' })),
  );
  expect((await admin.notifications()).nodes).toHaveLength(1);
  expect((await live.take(9)).map(({ cause }) => cause).join(' ')).toBe(
    'STARTED WARNED PAUSED RESUMED WARNED BREACHED ESCALATED ESCALATED ENDED',
  );
});

it('judges by when things happened, however late the workers or the word of it are', async () => {
  const clinic = await clinicWith(claims);
  const { send } = clinic;
  const steps = [
    { type: 'waitForEvent', event: 'freed' },
    { type: 'sla', sla: 'claims', action: 'stop' },
  ];
  await clinic.trigger(await clinic.define({ steps }), {}, { correlationId: 'step' });
  for (const key of ['early', 'step', 'late', 'backdated']) await send('opened', key);
  await clinic.settle();
  await send('opened', 'unseen');
  await app.advance('9h');
  const occurredAt = app.clock.now().toISOString();
  for (const key of ['early', 'unseen']) await send('closed', key);
  await send('freed', 'step');
  await app.advance('2h');
  await send('closed', 'late');
  // As two workers can have it: timers twice in a row, and no execution's turn between.
  for (let turn = 0; turn < 2; turn++) await perform(app.services, clinic.id, fireTimers, async () => undefined);
  await clinic.settle();
  await send('closed', 'backdated', { occurredAt });
  const outcomes = (await clinic.clocks()).map(
    ({ key, status, breachedAt }) => `${key} ${status}${breachedAt ? '!' : ''}`,
  );
  expect(outcomes).toEqual(['early MET', 'step MET', 'late MISSED!', 'backdated MET', 'unseen MET']);
  expect(await clinic.breachedKeys()).toEqual(['late', 'backdated']);
});

it('matches by a payload value under a condition, and tells admins of a start that it cannot read', async () => {
  const start = { event: 'opened', when: { fact: 'event', path: '$.payload.urgent', operator: 'equal', value: true } };
  const stop = { event: 'closed', match: '{{ event.payload.claim_id }}' };
  const clinic = await clinicWith({ key: 'denials', target: '14d', match: '{{ event.payload.claim }}', start, stop });
  const payloads = [{ claim: 7, urgent: true }, { claim: 8, urgent: true }, { claim: 9 }, { urgent: true }];
  for (const payload of payloads) await clinic.send('opened', 'same', { payload });
  await clinic.send('closed', 'other', { payload: { claim_id: '8' }, patient: 'q' });
  expect(await clinic.clocks()).toMatchObject([
    { key: '7', status: 'RUNNING' },
    { key: '8', status: 'MET', patients: ['p', 'q'] },
  ]);
  expect((await clinic.admin.notifications()).nodes).toMatchObject([{ title: 'The SLA denials could not be applied' }]);
});

it("times tasks that name it or that it selects, and workflows' executions", async () => {
  const escalate = { role: 'admin', reassign: true, priority: 'stat' };
  const clinic = await clinicWith({
    key: 'urgent',
    target: '1h',
    tasks: { priority: ['urgent'] },
    warnings: ['30m'],
    escalate,
  });
  const { admin, advance } = clinic;
  const staff = await clinic.keyWith('staff');
  await publishSla(admin, { key: 'named', target: '2h', pauseOnHold: false, escalate: [] });
  await publishSla(admin, { key: 'intake', target: '30m', workflows: ['intake'] });
  const open = async (more: object) =>
    (await admin.createTask({ title: 'Call', assignRole: 'staff', priority: 'URGENT', ...more })).task;
  const [slow, held, failed, dropped] = [await open({}), await open({ sla: 'named' }), await open({}), await open({})];
  await open({ priority: 'ROUTINE' });
  await expect(open({ sla: 'none' })).rejects.toMatchObject({ fields: { sla: expect.any(String) } });
  await admin.holdTask({ id: held.id });
  await admin.failTask({ id: failed.id });
  await admin.cancelTask({ id: dropped.id });
  const steps = [{ type: 'task', title: 'Assess', sla: 'named', wait: true }];
  const id = await clinic.trigger(await clinic.define({ key: 'intake', steps }), {}, { patient: 'p' });
  await clinic.settle();
  await admin.completeTask({ id: (await admin.execution({ id })).tasks.nodes[0]!.id });
  await advance('3h');

  const standings = async (filter: object) =>
    (await clinic.clocks(filter)).map(({ status, breachedAt }) => `${status}${breachedAt ? '!' : ''}`);
  expect(await standings({ slaKey: 'urgent' })).toEqual(['RUNNING!', 'PAUSED', 'MISSED', 'CANCELLED']);
  expect(await standings({ slaKey: 'named' })).toEqual(['RUNNING!', 'MET']);
  const { execution } = await admin.query(
    `{ execution(id: "${id}") { slaClocks { nodes { slaKey status patients } } } }`,
  );
  expect(execution.slaClocks.nodes).toEqual(
    ['named', 'intake'].map((slaKey) => ({ slaKey, status: 'MET', patients: ['p'] })),
  );
  expect(await admin.task({ id: slow.id })).toMatchObject({ priority: 'STAT', assignRole: 'admin' });
  expect((await staff.notifications()).nodes).toMatchObject([{ title: 'SLA at risk: urgent' }]);
  await admin.resumeTask({ id: held.id });
  await advance('50m');
  await admin.completeTask({ id: held.id });
  expect(await standings({ taskId: held.id })).toEqual(['MISSED!', 'MET']);
});

it('is moved by sla steps, and by hand', async () => {
  const clinic = await clinicWith({ key: 'review', target: '3h', match: 'patient' });
  const { admin, advance } = clinic;
  const sla = (action: string) => ({ type: 'sla', sla: 'review', action });
  const nap = (length: string) => ({ type: 'sleep', for: length });
  const key = await clinic.define({
    steps: [sla('start'), sla('pause'), nap('5h'), sla('resume'), nap('2h'), sla('stop')],
  });
  await clinic.trigger(key, {}, { patient: 'p' });
  expect(await clinic.clocks()).toMatchObject([{ key: 'p', status: 'PAUSED' }]);
  await advance('5h');
  await advance('2h');
  expect(await clinic.clocks()).toMatchObject([{ status: 'MET' }]);
  await expect(admin.query('mutation { deleteSla(input: { key: "review" }) { deletedId } }')).rejects.toThrow(
    `the workflow ${key}`,
  );

  await clinic.trigger(key, {}, { patient: 'q' });
  const { id } = (await clinic.clocks())[1]!;
  await expect(admin.anonymizePatient({ patient: 'q' })).rejects.toMatchObject({ unfinished: { sla_clocks: [id] } });
  const cancel = () => admin.query(`mutation { cancelSlaClock(input: { id: "${id}" }) { slaClock { status } } }`);
  expect(await cancel()).toEqual({ cancelSlaClock: { slaClock: { status: 'CANCELLED' } } });
  await expect(cancel()).rejects.toMatchObject({ code: 'conflict' });
  await admin.anonymizePatient({ patient: 'p' });
  expect((await clinic.clocks())[0]).toMatchObject({
    key: expect.not.stringMatching(/^p$/),
    patients: [expect.stringMatching(/^anonymized/)],
  });

  const lost = await clinic.run([{ type: 'sla', sla: 'none' }]);
  await clinic.settle();
  expect(await admin.execution({ id: lost })).toMatchObject({ error: { code: 'unknown_sla' } });
});

it('keeps a role that it names from being deleted', async () => {
  const { admin } = await app.createTenant();
  const { role } = await admin.createRole({ key: 'billing', name: 'Billing', permissions: [] });
  await publishSla(admin, { key: 'denials', target: '1h', escalate: { role: 'billing' } });
  await expect(admin.deleteRole({ id: role.id })).rejects.toThrow('The SLA "denials" names this role.');
  await publishSla(admin, { key: 'denials', target: '1h' });
  await admin.deleteRole({ id: role.id });
});

it('ends a loop of breaches that start their own clocks', async () => {
  const start = { event: ['opened', 'caregate.sla.breached'], from: '{{ event.payload.startedAt }}', restart: true };
  const clinic = await clinicWith({ key: 'loop', target: '1s', start, escalate: [] });
  await clinic.send('opened', 'c1', { payload: { startedAt: '2020-01-01' } });
  expect(await clinic.clocks()).toHaveLength(17);
});

it('names the mistakes in a source', async () => {
  const { admin } = await app.createTenant();
  const check = async (fields: object) => {
    const query = 'query ($source: String!) { checkSla(source: $source) { problems { path } warnings { path } } }';
    const { checkSla } = await admin.query(query, { source: JSON.stringify({ key: 'a', target: '1h', ...fields }) });
    return [checkSla.problems, checkSla.warnings].map((found) =>
      found.map(({ path }: { path: string }) => path).join(' '),
    );
  };
  expect(await check({ match: 'claim', warnings: ['100%'], stop: { event: 'x', from: 'y' } })).toEqual([
    'match warnings[0] stop.from',
    '',
  ]);
  expect(await check({ target: '0s', escalate: [{ after: '1h' }] })).toEqual(['target escalate[0]', '']);
  expect(await check({ calendar: 'c', warnings: [{ at: '1m', to: 'x' }], escalate: [{ role: 'r' }] })).toEqual([
    'calendar warnings[0].to escalate[0].role',
    '',
  ]);
  expect(await check({ start: 'x', workflows: ['w'] })).toEqual(['', 'start.event[0] start workflows[0]']);
});

it('counts business time from a date, and keeps the terms that a clock began with', async () => {
  const start = { event: 'opened', from: '{{ event.payload.due }}', restart: true };
  const review = { ...claims, target: '5 business days', start, warnings: ['80%'] };
  const clinic = await clinicWith(review);
  const { admin, send, advanceTo } = clinic;
  await publishCalendar(admin, { key: 'default', timeZone: 'America/Chicago' });
  await advanceTo('2035-03-01T12:00Z');
  for (const due of ['2035-03-02', '2035-03-07']) await send('opened', 'old', { payload: { due } });
  expect(await clinic.clocks()).toMatchObject([{ status: 'CANCELLED' }, { dueAt: utc('2035-03-14T17:00-05:00') }]);

  await publishCalendar(admin, { key: 'default', hours: { sunday: '09:00-17:00' } });
  await publishSla(admin, { ...review, target: '1 business hour', stop: 'freed', resume: undefined });
  await send('opened', 'new', { payload: { due: '2035-03-07' } });
  // From Friday evening to Monday evening is one business day.
  await advanceTo('2035-03-09T18:00-06:00');
  await send('held', 'old');
  await advanceTo('2035-03-12T18:00-05:00');
  await send('freed', 'old');
  await advanceTo('2035-03-14T16:00-05:00');
  expect((await clinic.clocks()).slice(1)).toMatchObject([
    { status: 'RUNNING', sla: { version: 1 }, dueAt: utc('2035-03-15T17:00-05:00'), warned: [] },
    { sla: { version: 2 }, breachedAt: utc('2035-03-11T10:00Z') },
  ]);
  await admin.query('mutation { deleteSla(input: { key: "claims" }) { deletedId } }');
  await advanceTo('2035-03-15T09:30-05:00');
  await send('closed', 'old');
  expect(await clinic.clocks({ key: 'old', status: ['MET'] })).toMatchObject([{ warned: ['80%'] }]);
});

it("reports compliance by SLA and by the organization's periods, and forgets old clocks", async () => {
  const clinic = await clinicWith({ ...claims, cancel: 'held', pause: undefined });
  const { admin, send } = clinic;
  await admin.updateOrganization({ timeZone: 'America/Chicago' });
  await publishSla(admin, { key: 'other', target: '1y', workflows: ['other'] });
  // A Sunday night in Chicago, and the last day of its month.
  await clinic.advanceTo('2036-08-31T23:00-05:00');
  for (const key of ['met', 'missed', 'cancelled']) await send('opened', key);
  await clinic.advance('2h');
  await send('closed', 'met');
  await send('held', 'cancelled');
  await clinic.advance('1d');
  await send('opened', 'open');
  await clinic.trigger(await clinic.define({ key: 'other', steps: instant }));
  await clinic.advance('1m');
  const report = async (args: string) =>
    (await admin.query(`{ slaCompliance(${args}) { slaKey since total met missed open cancelled rate averageMs } }`))
      .slaCompliance;

  const first = { total: 3, met: 1, missed: 1, open: 0, cancelled: 1, rate: 0.5 };
  for (const [period, one, two] of [
    ['DAY', '08-31', '09-02'],
    ['WEEK', '08-25', '09-01'],
  ]) {
    expect(await report(`slaKey: "claims", period: ${period}`)).toMatchObject([
      { ...first, since: utc(`2036-${one}T00:00-05:00`) },
      { total: 1, open: 1, rate: null, averageMs: null, since: utc(`2036-${two}T00:00-05:00`) },
    ]);
  }
  expect(await report('period: MONTH')).toMatchObject([
    first,
    { slaKey: 'claims', open: 1 },
    { slaKey: 'other', rate: 1 },
  ]);
  const [whole] = await report('since: "2036-01-01T00:00:00Z"');
  expect([whole.total, Math.round(whole.averageMs / 3_600_000)]).toEqual([4, 2]);
  await expect(report('since: "2030-01-01T00:00:00Z", period: DAY')).rejects.toMatchObject({ code: 'limit_exceeded' });

  await app.advance('4y');
  await pruneClocks(app.services, clinic.id);
  expect((await clocksOf(admin)).map(({ key }) => key)).toEqual(['missed', 'open']);
});
