import { expect, it } from 'vitest';

import { nextOccurrence, occurrencesToRun, type Schedule } from '../../src/engine/cron.js';

const HOUR = 3_600_000;
const changes = {
  'New York forward': ['America/New_York', '2027-03-14T07:00Z'],
  'New York back': ['America/New_York', '2026-11-01T06:00Z'],
  'Santiago forward, at midnight': ['America/Santiago', '2026-09-06T04:00Z'],
  'Santiago back, at midnight': ['America/Santiago', '2027-04-04T03:00Z'],
  'Lord Howe forward, by 30 minutes': ['Australia/Lord_Howe', '2026-10-03T15:30Z'],
  'Lord Howe back, by 30 minutes': ['Australia/Lord_Howe', '2027-04-03T15:00Z'],
} as const;

it.each<[keyof typeof changes, string, string]>([
  ['New York forward', '30 2 * * *', '07:00'],
  ['New York forward', '30 2,14 * * *', '07:00'],
  ['New York forward', '0 2,3 * * *', '07:00'],
  ['New York forward', '30 * * * *', '05:30 06:30 07:30 08:30'],
  ['New York back', '30 1 * * *', '05:30'],
  ['New York back', '30 1,13 * * *', '05:30'],
  ['New York back', '0,30 1-2 * * *', '05:00 05:30 07:00 07:30'],
  ['New York back', '30 * * * *', '04:30 05:30 06:30 07:30'],
  ['Santiago forward, at midnight', '0 0 * * *', '04:00'],
  ['Santiago back, at midnight', '30 23 * * *', '02:30'],
  ['Lord Howe forward, by 30 minutes', '15 2 * * *', '15:30'],
  ['Lord Howe back, by 30 minutes', '45 1 * * *', '14:45'],
])('%s: "%s" runs at %s UTC, on time or caught up', (change, cron, expected) => {
  const [timeZone, moment] = changes[change];
  const schedule: Schedule = { cron, timeZone, missed: 'all' };
  const end = new Date(Date.parse(moment) + 2 * HOUR);
  const times: Date[] = [];
  for (let time = new Date(Date.parse(moment) - 2 * HOUR); (time = nextOccurrence(schedule, time)!) < end;) {
    times.push(time);
  }
  expect(times.map((time) => time.toISOString().slice(11, 16)).join(' ')).toBe(expected);
  expect(occurrencesToRun(schedule, times[0]!, times.at(-1)!)).toEqual(times);
  expect(occurrencesToRun(schedule, times[0]!, end)).toEqual(times);
});
