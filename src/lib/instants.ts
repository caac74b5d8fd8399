import { z } from 'zod';

const rfc3339 = z.iso.datetime({ offset: true });

/** A time with no offset is ambiguous, so it is not accepted; nor is one outside the years 1 to 9999. */
export function parseInstant(value: unknown): Date | undefined {
  const text = rfc3339.safeParse(typeof value === 'string' ? value.toUpperCase().replace(' ', 'T') : value).data;
  if (text === undefined) return undefined;
  const instant = new Date(text);
  return instant.getUTCFullYear() >= 1 && instant.getUTCFullYear() <= 9999 ? instant : undefined;
}
