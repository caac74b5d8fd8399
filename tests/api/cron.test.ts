import { Temporal } from 'temporal-polyfill';
import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { instant, steppedTenant } from '../support/starting.js';

const app = useApp({ workers: false });

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const iso = (time: number) => new Date(time).toISOString();

/** It begins just after a midnight in UTC. */
async function setUp() {
  const tenant = await steppedTenant(app);
  const midnight = Math.ceil((app.clock.now().getTime() + MINUTE) / DAY) * DAY;
  await tenant.advanceTo(midnight + 1);
  return {
    ...tenant,
    midnight,
    publish: (key: string, trigger: object | undefined, more = {}) =>
      tenant.admin.publishWorkflow({ source: JSON.stringify({ key, trigger, steps: instant, ...more }) }),
    runs: async (key: string) => (await tenant.started(key)).map(({ input }) => input.scheduledFor),
    next: async (key: string) =>
      (await tenant.admin.query(`{ workflow(key: "${key}") { nextRunAt } }`)).workflow.nextRunAt,
  };
}

it('keeps the next run through publishing, switching and a new time zone', async () => {
  const { admin, midnight, publish, runs, next, advanceTo, started } = await setUp();
  const at = (hours: number) => iso(midnight + hours * HOUR);
  await publish('local', { cron: '0 9 * * *' });
  await publish('fixed', { cron: '0 9 * * *', timeZone: 'Asia/Dubai' });
  expect([await next('local'), await next('fixed')]).toEqual([at(9), at(5)]);

  const after = await admin.updateCursor();
  const live = admin.subscribe(`subscription { workflowUpdated(after: "${after}") { workflow { key nextRunAt } } }`);
  await admin.updateOrganization({ timeZone: 'Africa/Nairobi' });
  expect(await live.take(1)).toEqual([{ workflow: { key: 'local', nextRunAt: at(6) } }]);
  await admin.disableWorkflow({ key: 'fixed' });
  await publish('fixed', { cron: '0 9 * * *', timeZone: 'Asia/Dubai' }, { name: 'Still disabled' });
  expect(await next('fixed')).toBeNull();

  // A version with the same times does not lose the run that is overdue.
  await app.advance('7h');
  await publish('local', { cron: '0 9 * * *' }, { output: 'second' });
  await advanceTo(at(10));
  expect(await started('local')).toMatchObject([
    { startKind: 'SCHEDULE', status: 'COMPLETED', input: { scheduledFor: at(6) }, output: 'second' },
  ]);

  // Each of these leaves a timer for the same time.
  for (const act of [admin.enableWorkflow, admin.disableWorkflow, admin.enableWorkflow]) await act({ key: 'fixed' });
  await publish('local', undefined);
  await advanceTo(at(31));
  expect([await runs('fixed'), await next('fixed')]).toEqual([[at(29)], at(53)]);
  expect([await runs('local'), await next('local')]).toEqual([[at(6)], null]);
  await admin.rollBackWorkflow({ key: 'local', version: 1 });
  expect(await next('local')).toBe(at(54));
});

it('makes up for missed runs as `missed` says', async () => {
  const { midnight, publish, runs, advanceTo } = await setUp();
  const at = (...hours: number[]) => hours.map((hour) => iso(midnight + hour * HOUR));
  for (const missed of ['skip', 'all', undefined]) await publish(missed ?? 'once', { cron: '0 * * * *', missed });
  await advanceTo(midnight + 3 * HOUR + 6 * MINUTE);
  expect([await runs('skip'), await runs('once'), await runs('all')]).toEqual([[], at(3), at(1, 2, 3)]);
  await advanceTo(midnight + 500 * HOUR + 2 * MINUTE);
  expect([await runs('skip'), await runs('once')]).toEqual([at(500), at(3, 500)]);
  expect(await runs('all')).toEqual(at(1, 2, 3, ...Array.from({ length: 100 }, (_, index) => 401 + index)));
});

it.each(['the next', 'the other'])('runs each occurrence once through %s change of the clocks', async () => {
  const { publish, runs, advanceTo } = await setUp();
  const timeZone = 'America/New_York';
  const before = Temporal.Instant.fromEpochMilliseconds(app.clock.now().getTime() + DAY).toZonedDateTimeISO(timeZone);
  const transition = before.getTimeZoneTransition('next')!;
  const forward = transition.offsetNanoseconds > before.offsetNanoseconds;
  const at = (...minutes: number[]) => minutes.map((minute) => iso(transition.epochMilliseconds + minute * MINUTE));

  await advanceTo(at(-110)[0]!);
  await publish('daily', { cron: forward ? '30 2 * * *' : '30 1 * * *', timeZone });
  await publish('hourly', { cron: '30 * * * *', timeZone });
  for (const time of at(-90, -60, -30, 0, 15, 30, 60, 90)) await advanceTo(time);
  expect(await runs('daily')).toEqual(at(forward ? 0 : -30));
  expect(await runs('hourly')).toEqual(at(-90, -30, 30, 90));
});

it('says what is wrong with a trigger', async () => {
  const { problemsOf } = await steppedTenant(app);
  const at = { date: '{{ event.payload.due }}', key: 'k' };
  for (const [trigger, path, message] of [
    [{}, 'trigger', 'either "event" or "cron"'],
    [{ event: 'a', cron: '* * * * *' }, 'trigger', 'either "event" or "cron"'],
    [{ cron: '* * * * * *' }, 'trigger.cron', 'five fields'],
    [{ cron: '61 * * * *' }, 'trigger.cron', 'minute: 61'],
    [{ cron: '0 0 30 2 *' }, 'trigger.cron', 'matches no date'],
    [{ cron: '0 0 * * *', timeZone: 'Mars/Base' }, 'trigger.timeZone', 'not a time zone'],
    [{ cron: '0 0 * * *', at }, 'trigger.at', 'only with "event"'],
    [{ event: 'a', missed: 'all' }, 'trigger.missed', 'only with "cron"'],
    [{ event: 'a', at: { ...at, before: '1d', after: '1d' } }, 'trigger.at.after', 'either "before" or "after"'],
    [{ event: 'a', at: { ...at, date: 'review_due' } }, 'trigger.at.date', 'not a date'],
  ] as const) {
    expect(await problemsOf(trigger)).toMatchObject([{ path, message: expect.stringContaining(message) }]);
  }
});

it('is fired by running workers', async () => {
  const { publish, runs, midnight } = await setUp();
  await publish('hourly', { cron: '0 * * * *' });
  await Promise.all([app.addNode(), app.addNode()]);
  for (const hours of [1, 2]) {
    await app.advance('1h');
    await expect.poll(async () => (await runs('hourly')).at(-1)).toBe(iso(midnight + hours * HOUR));
  }
  expect(await runs('hourly')).toHaveLength(2);
});
