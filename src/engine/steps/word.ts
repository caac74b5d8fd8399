import { z } from 'zod';

/** One of the API's enum values, which a definition spells in lower case. */
export function word<Value extends string>(values: readonly Value[]) {
  return z.enum(values.map((value) => value.toLowerCase() as Lowercase<Value>)); // toLowerCase() is typed as string.
}

export function toEnum<Word extends string>(spelling: Word): Uppercase<Word> {
  return spelling.toUpperCase() as Uppercase<Word>; // As above.
}
