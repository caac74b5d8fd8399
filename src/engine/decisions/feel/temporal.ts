import { Temporal } from 'temporal-polyfill';

import type { Spend } from '../../conditions/budget.js';

/** `local` is the wall clock, in milliseconds as if it were UTC's. `offset` is absent if it has no place. */
export type Moment = { kind: 'date' | 'time' | 'date and time'; local: number; offset?: number; zone?: string };

/** `amount` is in milliseconds or in months. */
export type Duration = { kind: 'days and time duration' | 'years and months duration'; amount: number };

export const DAY = 86_400_000;
const LATEST = 8e15;
const COST_OF_ZONE = 20_000;
const COST_OF_READING = 100;

const DATE = /^(-?\d{4,6})-(\d\d)-(\d\d)$/;
const TIME = /^(\d\d):(\d\d)(?::(\d\d(?:\.\d{1,9})?))?(?:(Z)|([+-])(\d\d):([0-5]\d)|@([\w/+-]{1,60}))?$/i;
const DAYS = /^(-?)P(?=.)(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d*)?)S)?)?$/;
const MONTHS = /^(-?)P(?=.)(?:(\d+)Y)?(?:(\d+)M)?$/;

export const timeOfDay = (ms: number) => ((ms % DAY) + DAY) % DAY;

/** A moment with no offset is taken as UTC, so that the machine's own zone never counts. */
export const positionOf = (value: Moment | Duration) =>
  'amount' in value ? value.amount : value.local - (value.offset ?? 0);

export function durationOf(kind: Duration['kind'], amount: number): Duration | null {
  const whole = kind === 'days and time duration' ? Math.round(amount) : Math.trunc(amount);
  return Number.isSafeInteger(whole) ? { kind, amount: whole || 0 } : null;
}

export function dateOf(year: number, month: number, day: number): Moment | null {
  const date = new Date(0);
  const local = date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? { kind: 'date', local } : null;
}

export function timeOf(hour: number, minute: number, second: number, offset?: number): Moment | null {
  const fits = [hour / 24, minute / 60, second / 60].every((share) => share >= 0 && share < 1);
  if (!fits || Math.abs(offset ?? 0) > DAY * 0.75) return null;
  return { kind: 'time', local: (hour * 60 + minute) * 60_000 + Math.floor(second * 1000 + 1e-7), offset };
}

/** With `exact`, `ms` is an instant and not the wall clock. */
function inZone(ms: number, zone: string, exact: boolean, spend: Spend): Moment | null {
  spend(COST_OF_ZONE);
  try {
    const instant = Temporal.Instant.fromEpochMilliseconds(ms);
    const zoned = exact
      ? instant.toZonedDateTimeISO(zone)
      : instant.toZonedDateTimeISO('UTC').toPlainDateTime().toZonedDateTime(zone);
    const offset = zoned.offsetNanoseconds / 1e6;
    return { kind: 'date and time', local: zoned.epochMilliseconds + offset, offset, zone };
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

export function combine(date: Moment, time: Moment, spend: Spend): Moment | null {
  const local = date.local - timeOfDay(date.local) + timeOfDay(time.local);
  return time.zone ? inZone(local, time.zone, false, spend) : { kind: 'date and time', local, offset: time.offset };
}

function readTime(text: string): Moment | null {
  const [, hour, minute, second = 0, utc, sign, hours, minutes, zone] = TIME.exec(text) ?? [];
  const offset = utc ? 0 : sign && Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  const time = timeOf(Number(hour), Number(minute), Number(second), offset === '' ? undefined : offset);
  return time && zone ? { ...time, zone } : time;
}

/** Whichever of FEEL's temporal values this ISO 8601 text is. */
export function readTemporal(text: string, spend: Spend): Moment | Duration | null {
  spend(COST_OF_READING);
  if (text.length > 100) return null;
  const [, sign, days = 0, hours = 0, minutes = 0, seconds = 0] = DAYS.exec(text) ?? [];
  if (sign !== undefined) {
    const total = ((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds);
    return durationOf('days and time duration', total * (sign ? -1000 : 1000));
  }
  const [, minus, years = 0, months = 0] = MONTHS.exec(text) ?? [];
  if (minus !== undefined) {
    return durationOf('years and months duration', (Number(years) * 12 + Number(months)) * (minus ? -1 : 1));
  }
  const [head = '', tail] = text.split(/(?<=\d)T(?=\d)/);
  const [, year, month, day] = DATE.exec(head) ?? [];
  if (year === undefined) return readTime(text);
  const date = dateOf(Number(year), Number(month), Number(day));
  if (tail === undefined) return date;
  const time = readTime(tail);
  return date && time && combine(date, time, spend);
}

/** The date or the time of a date and time, or a date's midnight. */
export function convert(moment: Moment, kind: string): Moment | null {
  if (moment.kind === kind) return moment;
  if (moment.kind === 'time') return null;
  if (kind === 'date') return { kind, local: moment.local - timeOfDay(moment.local) };
  if (kind === 'time') return { ...moment, kind, local: timeOfDay(moment.local) };
  return kind === 'date and time' ? { ...moment, kind } : null;
}

/** JSON has no dates, so facts give them as text. */
export function readAs(kind: string, text: string, spend: Spend): Moment | Duration | null {
  const value = readTemporal(text, spend);
  return value && ('local' in value ? convert(value, kind) : value.kind === kind ? value : null);
}

function addMonths(local: number, months: number): number {
  const date = new Date(local);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months + 1, 0);
  return date.setUTCDate(Math.min(day, date.getUTCDate()));
}

export function shift(moment: Moment, { kind, amount }: Duration, spend: Spend): Moment | null {
  spend(COST_OF_READING);
  const exact = kind === 'days and time duration';
  if (moment.kind === 'time') return exact ? { ...moment, local: timeOfDay(moment.local + amount) } : null;
  const local = exact ? moment.local + amount : addMonths(moment.local, amount);
  if (!(Math.abs(local) < LATEST)) return null;
  if (moment.zone) return inZone(exact ? positionOf(moment) + amount : local, moment.zone, exact, spend);
  return { ...moment, local: moment.kind === 'date' ? local - timeOfDay(local) : local };
}

export function monthsBetween(from: Moment, to: Moment): Duration | null {
  const [start, end] = [new Date(from.local), new Date(to.local)];
  const months = (end.getUTCFullYear() - start.getUTCFullYear()) * 12 + end.getUTCMonth() - start.getUTCMonth();
  const rest = (end.getUTCDate() - start.getUTCDate()) * DAY + timeOfDay(to.local) - timeOfDay(from.local);
  return durationOf('years and months duration', months * rest < 0 ? months - Math.sign(months) : months);
}

/** `.year`, `.hours` and the like. */
export function propertyOf(value: Moment | Duration, name: string): number | string | Duration | null {
  let parts: Record<string, number | string | Duration | null>;
  if ('amount' in value) {
    const part = (unit: number, cycle = Infinity) => Math.trunc(value.amount / unit) % cycle;
    parts =
      value.kind === 'years and months duration'
        ? { years: part(12), months: part(1, 12) }
        : { days: part(DAY), hours: part(3_600_000, 24), minutes: part(60_000, 60), seconds: part(1, 60_000) / 1000 };
  } else {
    const date = new Date(value.local);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    parts = {
      ...(value.kind !== 'time' && { year, month, day, weekday: date.getUTCDay() || 7 }),
      ...(value.kind !== 'date' && {
        hour: date.getUTCHours(),
        minute: date.getUTCMinutes(),
        second: (timeOfDay(value.local) % 60_000) / 1000,
        'time offset': value.offset === undefined ? null : durationOf('days and time duration', value.offset),
        timezone: value.zone ?? null,
      }),
    };
  }
  return Object.hasOwn(parts, name) ? (parts[name] ?? null) : null;
}

export function formatTemporal(value: Moment | Duration): string {
  if ('amount' in value) {
    const size = { ...value, amount: Math.abs(value.amount) };
    const spell = (...names: string[]) =>
      names
        .map((name) => [Number(propertyOf(size, name)), name.charAt(0).toUpperCase()])
        .map(([count, unit]) => (count ? `${count}${unit}` : ''))
        .join('');
    const time = spell('hours', 'minutes', 'seconds');
    const parts = spell('years', 'months', 'days') + (time && `T${time}`);
    return `${value.amount < 0 ? '-' : ''}P${parts || (value.kind === 'days and time duration' ? 'T0S' : '0M')}`;
  }
  const { kind, local, offset, zone } = value;
  const [date = '', clock = ''] = new Date(local).toISOString().split('T');
  if (kind === 'date') return date;
  const apart = offset ? `${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}` : 'Z';
  const time = clock.replace(/\.?0{0,3}Z$/, '') + (zone ? `@${zone}` : offset === undefined ? '' : apart);
  return kind === 'time' ? time : `${date}T${time}`;
}
