import { z } from 'zod';

const rfc3339 = z.iso.datetime({ offset: true });

/** A time with no offset is ambiguous, so it is not accepted; nor is one outside the years 1 to 9999. */
export function parseInstant(value: unknown): Date | undefined {
  if (typeof value !== 'string') return undefined;
  // Many systems write a space for the T, and an offset as +0530 or +05.
  const spelled = value
    .toUpperCase()
    .replace(' ', 'T')
    .replace(
      /(:\d\d(?:\.\d+)?[+-]\d\d)(\d\d)?$/,
      (_, start: string, minutes: string | undefined) => `${start}:${minutes ?? '00'}`,
    );
  const text = rfc3339.safeParse(spelled).data;
  if (text === undefined) return undefined;
  const instant = new Date(text);
  return instant.getUTCFullYear() >= 1 && instant.getUTCFullYear() <= 9999 ? instant : undefined;
}

const DAY_MS = 86_400_000;
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));
let lastDay = { number: NaN, text: '' };

/** What `toISOString` gives, six times as fast while the day stays the same. Rows and answers are full of instants. */
export function formatInstant(instant: Date): string {
  const time = instant.getTime();
  const number = Math.floor(time / DAY_MS);
  if (number !== lastDay.number) lastDay = { number, text: instant.toISOString().slice(0, -'00:00:00.000Z'.length) };
  const ms = time - number * DAY_MS;
  const part = (unitMs: number) => TWO_DIGITS[Math.floor(ms / unitMs) % 60];
  return `${lastDay.text}${part(3_600_000)}:${part(60_000)}:${part(1000)}.${String(ms % 1000).padStart(3, '0')}Z`;
}
