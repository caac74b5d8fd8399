import { z } from 'zod';

import { limits } from '../../lib/limits.js';
import { timeZoneName } from '../dates.js';
import { documentFields, onceValid } from '../definition/document.js';
import { DAY } from '../durations.js';
import { checkedString, type Mistake, quote, report, suggestOneOf } from '../mistakes.js';
import { builtInHolidays, readDay, US_FEDERAL } from './holidays.js';

export const DEFAULT_CALENDAR = 'default';

const MAX_PERIODS = 6;
const LEAP_YEAR = 2000;
const days = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'] as const;

/** Milliseconds on the wall clock since the midnight that began the day. An overnight period ends past 24 hours. */
export type Period = { from: number; until: number };

function readPeriod(text: string): Period | undefined {
  const [, ...parts] = /^(\d\d?):([0-5]\d) ?[-–] ?(\d\d?):([0-5]\d)$/.exec(text) ?? [];
  const [from = NaN, until = NaN] = [0, 2].map((at) => (Number(parts[at]) * 60 + Number(parts[at + 1])) * 60_000);
  if (!(from < DAY && until <= DAY) || from === until) return undefined;
  return { from, until: until < from ? until + DAY : until };
}

const period = checkedString((text) =>
  readPeriod(text)
    ? undefined
    : {
        message: `${quote(text)} is not a period of the day.`,
        suggestion: 'Write 09:00-17:00, 22:00-06:00 for overnight, or 00:00-24:00 for all day.',
      },
);

const periods = z
  .union([period, z.array(period).max(MAX_PERIODS)])
  .optional()
  .describe('A period such as 09:00-17:00, or a list of them. An empty list is closed.');

const hoursFields = z.strictObject({
  weekdays: periods,
  monday: periods,
  tuesday: periods,
  wednesday: periods,
  thursday: periods,
  friday: periods,
  saturday: periods,
  sunday: periods,
});

type Hours = z.output<typeof hoursFields>;

const fieldOf = (hours: Hours, day: (typeof days)[number]) =>
  hours[day] === undefined && days.indexOf(day) < 5 ? 'weekdays' : day;

/** Each day's periods in order, Monday first. */
export function weekOf(hours: Hours): Period[][] {
  return days.map((day) =>
    [hours[fieldOf(hours, day)] ?? []]
      .flat()
      .flatMap((text) => readPeriod(text) ?? [])
      .sort((a, b) => a.from - b.from),
  );
}

function hoursMistake(hours: Hours): Mistake | undefined {
  const week = weekOf(hours);
  if (week.flat().length === 0) {
    return { message: 'The calendar is never open.', suggestion: 'Add hours, such as weekdays: 09:00-17:00.' };
  }
  for (const [index, day] of days.entries()) {
    const today = week[index] ?? [];
    const tomorrow = (week[(index + 1) % 7]?.[0]?.from ?? Infinity) + DAY;
    if (today.every(({ until }, place) => until <= (today[place + 1]?.from ?? tomorrow))) continue;
    return {
      path: [fieldOf(hours, day)],
      message: `A period that begins on ${day} runs into the next one.`,
      suggestion: 'End it before the next begins.',
    };
  }
  return undefined;
}

const builtInHoliday = checkedString((key) => {
  if (builtInHolidays.includes(key)) return undefined;
  const suggestion = /^\d/.test(key) ? `Write { date: ${quote(key)} }.` : suggestOneOf(key, builtInHolidays);
  return { message: `${quote(key)} is not a built-in holiday.`, suggestion };
});

const customHoliday = z.strictObject({
  date: checkedString((text) =>
    readDay(text, LEAP_YEAR) === undefined
      ? { message: `${quote(text)} is not a date.`, suggestion: 'Write 2026-12-24, or 12-24 for every year.' }
      : undefined,
  ).describe('Such as 2026-12-24, or 12-24 for every year.'),
  name: z.string().min(1).max(200).optional().describe('What it is called.'),
  observed: z.boolean().optional().describe('Whether a Saturday also closes the Friday, and a Sunday the Monday.'),
});

export const calendarSchema = z.strictObject({
  ...documentFields,
  timeZone: timeZoneName.optional().describe("By default the site's, or else the organization's."),
  hours: hoursFields
    .superRefine((hours, context) => {
      const mistake = hoursMistake(hours);
      if (mistake) report(context, mistake);
    }, onceValid)
    .default({ weekdays: '09:00-17:00' })
    .describe('When it is open, by day of the week.'),
  holidays: z
    .array(z.union([builtInHoliday, customHoliday]))
    .max(limits.holidaysPerCalendar)
    .default([US_FEDERAL])
    .describe('The days on which it does not open; the US federal holidays by default.'),
});

export type CalendarDefinition = z.output<typeof calendarSchema>;

/** Holds until an organization publishes a calendar with this key. */
export const builtInCalendar: CalendarDefinition = calendarSchema.parse({ key: DEFAULT_CALENDAR });
