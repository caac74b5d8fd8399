import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';

import { runTests } from '../../src/cli/test/run-tests.js';
import { longestElapsed } from '../../src/engine/calendars/bounds.js';
import { calendarIn } from '../../src/engine/calendars/calendar.js';
import { calendarSchema } from '../../src/engine/calendars/definition.js';
import { dateOf } from '../../src/engine/calendars/wall-clock.js';
import { parseDocument } from '../../src/engine/definition/document.js';
import { anyDuration, DAY } from '../../src/engine/durations.js';
import { retryPolicy, retryTime } from '../../src/engine/retry.js';

const MINUTE = 60_000;
const calendarOf = (fields: object, zone = 'America/Chicago') =>
  calendarIn(zone, calendarSchema.parse({ key: 'c', ...fields }));
const office = calendarOf({});
const iso = (time: number) => new Date(time).toISOString();

describe('adding business time', () => {
  const uneven = calendarOf({ hours: { weekdays: ['08:00-12:00', '13:00-17:00'], friday: '10:00-13:00' } });
  const nights = calendarOf({ hours: { weekdays: '22:00-06:00', saturday: '22:00-06:00' } });
  const calendars = { office, uneven, nights };

  it.each([
    ['office', '2027-03-12T14:00-06:00', '1 business day', 1, '2027-03-15T14:00-05:00'],
    ['office', '2027-03-15T14:00-05:00', '1 business day', -1, '2027-03-12T14:00-06:00'],
    ['office', '2027-03-13T11:00-06:00', '1 business day', 1, '2027-03-15T17:00-05:00'],
    ['office', '2027-03-13T11:00-06:00', '1 business day', -1, '2027-03-12T09:00-06:00'],
    ['office', '2027-03-12T13:00-06:00', '4 business hours', 1, '2027-03-12T17:00-06:00'],
    ['office', '2027-03-12T16:45-06:00', '30 Working Minutes', 1, '2027-03-15T09:15-05:00'],
    ['office', '2027-03-11T16:00-06:00', '1 business day 1.5 business hours', 1, '2027-03-15T09:30-05:00'],
    ['office', '2027-12-30T10:00-06:00', '1 business day', 1, '2028-01-03T10:00-06:00'],
    ['office', '2027-03-13T11:00-06:00', '0 business days', 1, '2027-03-13T11:00-06:00'],
    ['uneven', '2027-03-11T16:00-06:00', '1 business day', 1, '2027-03-12T13:00-06:00'],
    ['uneven', '2027-03-11T11:00-06:00', '2 business hours', 1, '2027-03-11T14:00-06:00'],
    ['nights', '2027-03-13T22:00-06:00', '8 business hours', 1, '2027-03-15T23:00-05:00'],
    ['nights', '2027-03-12T03:00-06:00', '1 business day', 1, '2027-03-13T03:00-06:00'],
  ] as const)('%s: %s and %s, in direction %i', (name, from, text, direction, to) => {
    expect(iso(calendars[name].add(Date.parse(from), text, direction))).toBe(iso(Date.parse(to)));
  });

  it('ends a count after ten years, however seldom the calendar opens', () => {
    const rare = calendarOf({ hours: { sunday: '09:00-09:01' } });
    for (const text of ['8000 business hours', '1000 business days']) expect(rare.add(0, text)).toBe(3653 * DAY);
  });

  it('grows a retry delay in business time, up to its cap', () => {
    const now = Date.parse('2027-03-11T16:00-06:00');
    const after = (policy: object, attempt: number) =>
      retryTime(retryPolicy.parse(policy), { attempt, now }, office, 0);
    const daily = { delay: '1 business day', maxDelay: '3 business days' };
    expect([1, 2, 99].map((attempt) => after(daily, attempt))).toEqual(
      [1, 2, 3].map((days) => office.add(now, `${days} business days`)),
    );
    expect(after({ delay: '20 business minutes' }, 9)).toBe(office.add(now, '1 business hour'));
    expect(after({ delay: '2h', maxDelay: '1 business day' }, 2)).toBe(now + 240 * MINUTE);
  });
});

it('has the federal holidays of any year, and custom ones', () => {
  const datesIn = (year: number, holidays: unknown[]) =>
    [...calendarOf({ holidays }).holidaysIn(year).keys()]
      .map((day) => dateOf(day).slice(5))
      .sort()
      .join(' ');
  expect(datesIn(2027, ['us-federal'])).toBe(
    '01-01 01-18 02-15 05-31 06-18 06-19 07-04 07-05 09-06 10-11 11-11 11-25 12-24 12-25 12-31',
  );
  expect(datesIn(2019, ['us-federal'])).toBe('01-01 01-21 02-18 05-27 07-04 09-02 10-14 11-11 11-28 12-25');
  const custom = [
    'day-after-thanksgiving',
    { date: '02-29' },
    { date: '2028-08-14' },
    { date: '12-31', observed: true },
  ];
  expect([2028, 2029].map((year) => datesIn(year, custom))).toEqual(['02-29 08-14 11-24 12-31', '01-01 11-23 12-31']);
});

it.each([
  ['1.5 business days', /part of a business day/],
  ['2 business weeks', /not a unit of business time/],
  ['1 business day 2h', /Every part/],
  ['1001 business days', /at most 1000/],
  ['5 business', /not a unit/],
])('refuses %s', (text, message) => {
  expect(anyDuration.safeParse(text).error?.issues[0]?.message).toMatch(message);
});

it.each([
  ['hours: { monday: 9-17 }', 'hours.monday', /not a period/],
  ['hours: { monday: [09:00-13:00, 12:00-17:00] }', 'hours.monday', /runs into/],
  ['hours: { weekdays: 09:00-17:00, sunday: 22:00-10:00 }', 'hours.sunday', /runs into/],
  ['hours: { monday: [] }', 'hours', /never open/],
  ['holidays: [thanksgivng]', 'holidays[0]', /not a built-in holiday/],
  ['holidays: [{ date: 2027-02-29 }]', 'holidays[0].date', /not a date/],
  ['timeZone: Mars/Olympus', 'timeZone', /not a time zone/],
])('explains %s', (line, path, message) => {
  expect(parseDocument(calendarSchema, `key: c\n${line}`).problems).toMatchObject([
    { line: 2, path, message: expect.stringMatching(message) },
  ]);
});

it("runs a workflow's tests by a calendar file, and shows its sla steps", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'caregate-calendar-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const steps = [
    { id: 'nap', type: 'sleep', for: '1 business day' },
    { type: 'sla', sla: 'review', match: 'plan' },
  ];
  const slas = [{ sla: 'review', action: 'start', key: 'plan' }];
  const cases = ['7d', '1 business day'].map((elapsed) => ({ name: elapsed, expect: { elapsed, slas } }));
  const files = {
    'mondays.json': { key: 'mondays', hours: { monday: '09:00-17:00' } },
    'weekly.json': { key: 'weekly', calendar: 'mondays', timeout: 'none', steps },
    'weekly.test.json': { calendar: 'mondays.json', cases },
  };
  for (const [name, content] of Object.entries(files)) await writeFile(join(folder, name), JSON.stringify(content));
  const lines: string[] = [];
  await runTests(folder, (line) => lines.push(line));
  expect(lines.at(-1), lines.join('\n')).toBe('2 passed, 0 failed');
});

describe('against a model that goes minute by minute', () => {
  const SPAN = 30 * 1440;
  /** Each has a clock change in its middle: of an hour each way, of half an hour, at midnight, and of a whole day. */
  const stretches = [
    ['America/Chicago', '2027-03-14'],
    ['Europe/London', '2027-10-31'],
    ['Australia/Lord_Howe', '2027-04-04'],
    ['America/Santiago', '2027-09-05'],
    ['Pacific/Apia', '2011-12-30'],
  ].map(([zone, date]) => {
    const first = Date.parse(date!) / MINUTE - SPAN / 2;
    const format = new Intl.DateTimeFormat('sv', { timeZone: zone, dateStyle: 'short', timeStyle: 'short' });
    // The latest that the wall clock has read, so that a repeated hour opens and closes nothing twice.
    const walls: number[] = [];
    for (let minute = 0, wall = 0; minute < SPAN; minute += 1, wall += 1) {
      if (minute % 30 === 0)
        wall = Date.parse(`${format.format((first + minute) * MINUTE).replace(' ', 'T')}Z`) / MINUTE;
      walls.push(Math.max(wall, walls.at(-1) ?? wall));
    }
    return { zone: zone!, first, walls };
  });

  const clockText = (minute: number) => iso(minute * MINUTE).slice(11, 16);
  /** Up to two periods within the 24 hours from `earliest`, all of which begin before midnight. */
  const periodsFrom = (earliest: number) =>
    fc.uniqueArray(fc.integer({ min: 0, max: 47 }), { minLength: 2, maxLength: 4 }).map((halves) => {
      const [a, b, c, d] = halves.map((half) => earliest + half * 30).sort((x, y) => x - y);
      return [
        [a, b],
        [c, d],
      ].filter(([from, until]) => until !== undefined && from! < 1440) as [number, number][];
    });
  const weeks = fc
    .constantFrom(0, 360, 1200)
    .chain((earliest) => fc.array(periodsFrom(earliest), { minLength: 7, maxLength: 7 }))
    .filter((week) => week.filter((day) => day.length > 0).length >= 3);
  const names = ['thursday', 'friday', 'saturday', 'sunday', 'monday', 'tuesday', 'wednesday'];

  const cases = fc.record({
    stretch: fc.nat(stretches.length - 1),
    week: weeks,
    holiday: fc.integer({ min: -3, max: 3 }),
    start: fc.integer({ min: -200, max: 200 }).map((quarters) => SPAN / 2 + quarters * 15),
    minutes: fc.integer({ min: 1, max: 90 }),
    days: fc.integer({ min: 1, max: 3 }),
    direction: fc.constantFrom<1 | -1>(1, -1),
  });

  it('agrees on open time and on days', () => {
    fc.assert(
      fc.property(cases, ({ stretch, week, holiday, start, minutes, days, direction }) => {
        const { zone, first, walls } = stretches[stretch]!;
        const closed = Math.floor(walls[SPAN / 2]! / 1440) + holiday;
        const hours = Object.fromEntries(
          names.map((name, index) => [name, week[index]!.map((period) => period.map(clockText).join('-'))]),
        );
        const calendar = calendarOf({ hours, holidays: [{ date: dateOf(closed) }] }, zone);
        const timeOf = (minute: number) => (first + minute) * MINUTE;
        /** The business day that each open minute belongs to. */
        const owners = new Array<number | undefined>(SPAN);
        const spans: { day: number; opens: number; closes: number }[] = [];
        for (let minute = 0; minute < SPAN; minute += 1) {
          const wall = walls[minute]!;
          for (let day = Math.floor(wall / 1440) - 1; day * 1440 <= wall; day += 1) {
            for (const period of week[day % 7]!) {
              if (day === closed || wall - day * 1440 < period[0] || wall - day * 1440 >= period[1]) continue;
              owners[minute] = day;
              if (spans.at(-1)?.day !== day) spans.push({ day, opens: minute, closes: minute });
              spans.at(-1)!.closes = minute + 1;
            }
          }
        }
        const ahead = (minute: number) => (direction > 0 ? minute : minute - 1);

        let end = start;
        for (let left = minutes; left > 0; end += direction) if (owners[ahead(end)] !== undefined) left -= 1;
        expect(calendar.add(timeOf(start), `${minutes} business minutes`, direction)).toBe(timeOf(end));
        expect(calendar.openTimeBetween(timeOf(Math.min(start, end)), timeOf(Math.max(start, end)))).toBe(
          minutes * MINUTE,
        );

        const today = spans.find(({ opens, closes }) => opens <= ahead(start) && ahead(start) < closes);
        const others =
          direction > 0
            ? spans.filter(({ opens }) => opens > start)
            : spans.filter(({ closes }) => closes < start).reverse();
        const { day, opens, closes } = others[days - 1]!;
        let expected = direction > 0 ? closes : opens;
        if (today) {
          const reading = calendar.clock.wallAt(timeOf(start)) / MINUTE + (day - today.day) * 1440;
          for (expected = opens; expected < closes && walls[expected]! < reading;) expected += 1;
        }
        expect(calendar.add(timeOf(start), `${days} business days`, direction)).toBe(timeOf(expected));
      }),
      { seed: 6, numRuns: 150 },
    );
  });

  it('bounds how long a duration takes, and not loosely', () => {
    const since = Date.parse('2027-01-01');
    const longest = longestElapsed(office, since);
    for (const text of ['1 business day', '5 business days', '4 business hours', '2 business days 20 business hours']) {
      let most = 0;
      for (let from = since; from < since + 3 * 365 * DAY; from += 419 * MINUTE)
        most = Math.max(most, office.add(from, text) - from);
      expect(longest(text) - most, text).toSatisfy((slack: number) => slack >= 0 && slack < DAY);
    }
  });
});
