import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import type { Client } from '../support/client.js';
import { publishCalendar, publishSla } from '../support/slas.js';
import { instant, steppedTenant } from '../support/starting.js';

const app = useApp({ workers: false, startAt: '2025-06-02T12:00:00Z' });
const utc = (time: string) => new Date(time).toISOString();

async function preview(client: Client, args: string) {
  const query = `{ previewDuration(${args}) { at localTime timeZone open holidays { date name } } }`;
  return (await client.query(query)).previewDuration;
}

it('previews by the built-in calendar, in the zone of the calendar, the site or the organization', async () => {
  const { admin, keyWith } = await app.createTenant();
  const staff = await keyWith('staff');
  await admin.updateOrganization({ timeZone: 'America/New_York' });
  const { site } = await admin.createSite({ name: 'West', timeZone: 'America/Los_Angeles' });
  const asked = 'duration: "1 business day", from: "2027-12-30T15:00:00Z"';
  expect(await preview(staff, asked)).toEqual({
    at: utc('2028-01-03T10:00-05:00'),
    localTime: '2028-01-03T10:00:00',
    timeZone: 'America/New_York',
    open: true,
    holidays: [
      { date: '2027-12-31', name: "New Year's Day (observed)" },
      { date: '2028-01-01', name: "New Year's Day" },
    ],
  });
  const atSite = `${asked}, siteId: "${site.id}"`;
  expect(await preview(staff, atSite)).toMatchObject({ at: utc('2027-12-30T17:00-08:00'), open: false });
  await publishCalendar(admin, { key: 'default', timeZone: 'Asia/Tokyo', holidays: [{ date: '12-29' }] });
  expect(await preview(staff, `${atSite}, backwards: true`)).toMatchObject({ at: utc('2027-12-30T09:00+09:00') });
  expect(await staff.query('{ holidays(year: 2031) { date } }')).toEqual({ holidays: [{ date: '2031-12-29' }] });
  await expect(preview(staff, `${asked}, calendar: "none"`)).rejects.toMatchObject({
    fields: { calendar: expect.any(String) },
  });
  await expect(preview(staff, 'duration: "9 business days", from: "9999-12-30T00:00:00Z"')).rejects.toThrow('9999');
  await expect(publishCalendar(staff, { key: 'mine' })).rejects.toMatchObject({ code: 'forbidden' });
});

it('versions calendars by key, and keeps those that are named', async () => {
  const { admin } = await app.createTenant();
  const changes = [];
  for (const name of ['A', 'A', 'B']) changes.push((await publishCalendar(admin, { key: 'ward', name })).change);
  expect(changes).toEqual(['CREATED', 'UNCHANGED', 'UPDATED']);
  expect(
    await admin.query('{ calendar(key: "ward", version: 1) { name current } calendars { nodes { version } } }'),
  ).toEqual({
    calendar: { name: 'A', current: false },
    calendars: { nodes: [{ version: 2 }] },
  });
  await expect(publishCalendar(admin, { key: 'ward', hours: {} })).rejects.toMatchObject({
    problems: [{ path: 'hours' }],
  });
  await publishSla(admin, { key: 'reply', target: '1h', calendar: 'ward' });
  const remove = (kind: string, key: string) =>
    admin.query(`mutation { delete${kind}(input: { key: "${key}" }) { deletedId } }`);
  await expect(remove('Calendar', 'ward')).rejects.toThrow('named by the SLA reply');
  await remove('Sla', 'reply');
  await remove('Calendar', 'ward');
  expect(await admin.query('{ calendar(key: "ward") { id } }')).toEqual({ calendar: null });
  expect(await publishCalendar(admin, { key: 'ward' })).toMatchObject({ change: 'CREATED', published: { version: 3 } });
});

it('holds business waits against the timeout by their calendar', async () => {
  const { admin } = await app.createTenant();
  const sourceOf = (timeout: string, waits: string[], calendar?: string) =>
    JSON.stringify({ key: 'slow', timeout, calendar, steps: waits.map((each) => ({ type: 'sleep', for: each })) });
  const refusalOf = async (...args: Parameters<typeof sourceOf>) =>
    (await admin.checkWorkflow({ source: sourceOf(...args) })).problems[0]?.message;
  expect(await refusalOf('7d', ['5 business days'])).toMatch(/weekends and holidays/);
  expect(await refusalOf('24h', ['4 business hours'])).toMatch(/weekends and holidays/);
  expect(await refusalOf('14d', ['5 business days'])).toBeUndefined();
  expect(await refusalOf('6 business days', ['5 business days', '4 business hours', '1h'])).toBeUndefined();
  expect(await refusalOf('6 business days', ['5 business days', '2d'])).toMatch(/more than its timeout/);
  expect(await refusalOf('none', ['1h'], 'ward')).toBe('There is no calendar "ward".');
  await admin.publishWorkflow({ source: sourceOf('14d', ['5 business days']) });
  const { warnings } = await publishCalendar(admin, { key: 'default', hours: { monday: '09:00-17:00' } });
  expect(warnings).toMatchObject([{ message: expect.stringContaining('the workflow slow can time out') }]);
});

it('simulates in business time, by the scenario where it has a calendar', async () => {
  const { admin } = await app.createTenant();
  const steps = [
    {
      id: 'ask',
      type: 'task',
      title: 'Ask',
      wait: true,
      timeout: '1 business day',
      retry: { delay: '4 business hours' },
    },
    { type: 'waitForEvent', event: 'never', timeout: '1 business day', onTimeout: instant },
  ];
  const source = JSON.stringify({ key: 'dry', timeout: '10 business days', steps });
  const run = async (more: object) => {
    const scenario = {
      startAt: '2030-01-10T10:00:00Z',
      replies: { ask: ['none', { after: '1 business hour' }] },
      ...more,
    };
    const query =
      'query ($source: String, $scenario: JSON) { simulateWorkflow(source: $source, scenario: $scenario) { status elapsedMs } }';
    return (await admin.query(query, { source, scenario })).simulateWorkflow;
  };
  // From Thursday at ten to Monday at three, or to Saturday if that is a business day.
  expect(await run({})).toEqual({ status: 'COMPLETED', elapsedMs: (4 * 24 + 5) * 3_600_000 });
  const hours = { weekdays: '09:00-17:00', saturday: '09:00-17:00' };
  expect(await run({ calendar: { hours } })).toEqual({ status: 'COMPLETED', elapsedMs: (2 * 24 + 5) * 3_600_000 });
});

it('refuses business time where no calendar bears on it', async () => {
  const { admin } = await app.createTenant();
  const refusal = 'cannot be in business time';
  await expect(admin.configureQueue({ name: 'q', visibilityTimeout: '1 business hour' })).rejects.toThrow(refusal);
  const webhook = { url: 'http://127.0.0.1:1/', events: ['*'], recipientId: 'r', purpose: 'treatment' };
  await expect(admin.createWebhook({ ...webhook, retryDelays: ['1 business day'] })).rejects.toThrow(refusal);
});

it("runs steps, tasks, dates, debouncing and jobs by the workflow's calendar and the site's zone", async () => {
  const tenant = await steppedTenant(app);
  const { admin, define, trigger } = tenant;
  await publishCalendar(admin, { key: 'ward', holidays: [{ date: '03-12' }] });
  const siteId = (await admin.createSite({ name: 'North', timeZone: 'America/Chicago' })).site.id;
  // A Friday, two days before the clocks change.
  await tenant.advanceTo('2035-03-09T18:00-06:00');
  const escalate = { after: '2 business hours', role: 'admin' };
  const steps = [
    { type: 'task', title: 'Call', due: '1 business day', escalate },
    { type: 'sleep', for: '90 business minutes' },
  ];
  const id = await trigger(await define({ calendar: 'ward', timeout: 'none', steps }), {}, { siteId });
  await trigger(
    await define({ key: 'quiet', calendar: 'ward', flow: { debounce: '1 business hour' }, steps: instant }),
    {},
    { siteId },
  );
  await admin.registerEventType({ name: 'planned' });
  for (const side of ['before', 'after']) {
    const at = { date: '{{ event.payload.on }}', key: side, [side]: '5 business days' };
    await define({ key: side, calendar: 'ward', trigger: { event: 'planned', at }, steps: instant });
  }
  await admin.publishEvent({ type: 'planned', payload: { on: '2035-03-23' }, siteId });
  const byHand = `createTask(input: { title: "By hand", due: "4 business hours", siteId: "${siteId}" }) { task { dueAt } }`;
  expect(
    await admin.query(
      `mutation { ${byHand} enqueueJob(input: { queue: "q", delay: "1 business hour" }) { job { availableAt } } }`,
    ),
  ).toEqual({
    createTask: { task: { dueAt: utc('2035-03-12T13:00-05:00') } },
    enqueueJob: { job: { availableAt: utc('2035-03-12T10:00Z') } },
  });

  await tenant.settle();
  const { execution, scheduledStarts } = await admin.query(
    `{ execution(id: "${id}") { tasks { nodes { dueAt escalations { at } } } } scheduledStarts { nodes { key startAt } } }`,
  );
  expect(execution.tasks.nodes).toEqual([
    { dueAt: utc('2035-03-13T17:00-05:00'), escalations: [{ at: utc('2035-03-14T11:00-05:00') }] },
  ]);
  expect(scheduledStarts.nodes).toEqual([
    { key: 'before', startAt: utc('2035-03-16T09:00-05:00') },
    { key: 'after', startAt: utc('2035-03-30T17:00-05:00') },
  ]);
  const statusesAt = async (time: string) => {
    await tenant.advanceTo(`2035-03-13T${time}-05:00`);
    return [(await tenant.started('quiet'))[0]!.status, (await admin.execution({ id })).status];
  };
  expect(await statusesAt('09:55')).toEqual(['QUEUED', 'WAITING']);
  expect(await statusesAt('10:25')).toEqual(['COMPLETED', 'WAITING']);
  expect(await statusesAt('10:35')).toEqual(['COMPLETED', 'COMPLETED']);
});
