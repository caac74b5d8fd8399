import { Temporal } from 'temporal-polyfill';

import { parseInstant } from '../lib/instants.js';
import type { Json } from '../lib/json.js';
import { checkedString, quote } from './mistakes.js';

export const DATE_ONLY = /^\d{4}-\d\d-\d\d$/;
const LOCAL = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?$/;

export const DATE_FORMS = 'a date such as 2026-03-24, or a date and time such as 2026-03-24T17:05:00Z';

/**
 * The instant that a date in a payload means, moved by `shift`. One with no offset is read in `timeZone`, and is
 * moved on the wall clock, so that seven days before midnight is midnight across a clock change too.
 */
export function readDate(value: Json, timeZone: string, shift = (time: number) => time): number | undefined {
  const instant = parseInstant(value);
  if (instant) return shift(instant.getTime());
  if (typeof value !== 'string' || !LOCAL.test(value)) return undefined;
  try {
    const wall = shift(Temporal.PlainDateTime.from(value).toZonedDateTime('UTC').epochMilliseconds);
    const moved = Temporal.Instant.fromEpochMilliseconds(wall).toZonedDateTimeISO('UTC').toPlainDateTime();
    return moved.toZonedDateTime(timeZone).epochMilliseconds;
  } catch {
    return undefined;
  }
}

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone: name }));
  } catch {
    return false;
  }
}

export const timeZoneName = checkedString((name) =>
  isTimeZone(name)
    ? undefined
    : { message: `${quote(name)} is not a time zone.`, suggestion: 'Use an IANA name, such as America/Chicago.' },
);
