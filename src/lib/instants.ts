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
