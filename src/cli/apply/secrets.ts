import { z } from 'zod';

import type { Mistake, Path } from '../../engine/mistakes.js';
import type { Run } from './run.js';

/** A file names the environment variable that holds a secret. No message here repeats a value. */

const variable = z.strictObject({ env: z.string().regex(/^[A-Za-z_]\w*$/) });

export type Variable = z.output<typeof variable>;

const isVariable = (value: unknown): value is Variable => variable.safeParse(value).success;

export const secret = z.custom<Variable>(
  isVariable,
  'A secret does not belong in a file. Name the environment variable that holds it, as in { env: EHR_SECRET }.',
);

/** For what may or may not be secret, such as a URL with a token in it. */
export const textOrSecret = z.custom<string | Variable>(
  (value) => typeof value === 'string' || isVariable(value),
  'Give text, or the name of an environment variable, as in { env: EHR_URL }.',
);

/** The value with each variable in it read. One that is not set reads as empty. */
export function reveal(value: string | Variable, run: Run): string;
export function reveal(value: unknown, run: Run): unknown;
export function reveal(value: unknown, run: Run): unknown {
  if (isVariable(value)) return run.env[value.env] ?? '';
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([field, inner]) => [field, reveal(inner, run)]));
}

function unset(value: unknown, run: Run, path: Path): Mistake[] {
  if (isVariable(value))
    return run.env[value.env] ? [] : [{ path, message: `The environment variable ${value.env} is not set.` }];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([field, inner]) => unset(inner, run, [...path, field]));
}

/** Whether its variables are set, and what it then comes to meets the schema. */
export function revealedMistakes(value: unknown, schema: z.ZodType, run: Run, field: string): Mistake[] {
  const missing = unset(value, run, [field]);
  if (missing.length > 0) return missing;
  return (schema.safeParse(reveal(value, run)).error?.issues ?? []).map(({ path, message }) => ({
    path: [field, ...path.map(String)],
    message: `Its value ${message}.`,
  }));
}
