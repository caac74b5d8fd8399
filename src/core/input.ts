import { z } from 'zod';

import { isTimeZone } from '../engine/dates.js';
import { AppError, type FieldErrors, invalidInput } from '../lib/errors.js';
import {
  assertStorableJson,
  findRoundedInteger,
  formatPath,
  isObject,
  type Json,
  type JsonObject,
} from '../lib/json.js';
import { isStorable, UNSTORABLE } from '../lib/text.js';

/** GraphQL gives an absent field as undefined or as null. */
export type Optional<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

const storable = (max: number) =>
  z.string().max(max, `must be at most ${max} characters`).refine(isStorable, UNSTORABLE);

/** Text that people read. Surrounding blanks are dropped. */
export const line = (max = 200) => storable(max).trim().min(1, 'must not be blank');
export const prose = storable(20_000);

/** Another system's identifier, kept exactly as given. */
export const reference = storable(255).regex(/\S/, 'must not be blank');

export const slug = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, 'must be 1 to 63 lower-case letters, digits, dashes or underscores');

/** What an earlier call gave to go on from. Whoever reads it checks its form. */
export const cursorText = storable(1000);

export const recordId = storable(255).toLowerCase();

export const timeZone = storable(100).refine(isTimeZone, 'must be an IANA time zone, such as America/Chicago');

/** Any JSON that can be stored, within the limits on size and depth. For schemas, whose bounds need not be exact. */
export const storableJson = z.unknown().transform((value, context): Json => {
  try {
    assertStorableJson(value, '');
    return value;
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    for (const [below, message] of Object.entries(error.details.fields ?? {})) {
      context.issues.push({ code: 'custom', input: undefined, message, params: { below, code: error.code } });
    }
    return z.NEVER;
  }
});

/** Data is a record, so a value that would be stored with other digits than were sent is refused. */
export const jsonValue = storableJson.superRefine((value, context) => {
  const path = findRoundedInteger(value);
  if (path) context.addIssue({ code: 'custom', path, message: 'is too large to keep exactly; send it as a string' });
});

export const jsonObject = jsonValue.pipe(z.custom<JsonObject>(isObject, 'must be a JSON object'));

/** Marks a check as a stated limit, whose error code is `limit_exceeded`. */
export const overLimit = (message: string) => ({ message, abort: true, params: { code: 'limit_exceeded' } });

const MAX_FIELD_ERRORS = 20;

export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, {
    error: ({ input: given }) => (given === undefined ? 'is required' : undefined),
  });
  if (result.success) return result.data;
  const fields: FieldErrors = {};
  let overALimit = false;
  for (const issue of result.error.issues.slice(0, MAX_FIELD_ERRORS)) {
    const { below = '', code }: { below?: string; code?: string } = (issue.code === 'custom' && issue.params) || {};
    fields[formatPath(issue.path) + below] ??= issue.message;
    overALimit ||= code === 'limit_exceeded';
  }
  throw invalidInput(fields, overALimit ? 'limit_exceeded' : 'invalid_input');
}
