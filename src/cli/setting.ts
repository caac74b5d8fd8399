import type { z } from 'zod';

/** One variable of the environment. docs/reference/settings.md is generated from these, and links start from its folder. */
export interface Setting<Parser extends z.ZodType = z.ZodType> {
  parser: Parser;
  description: `${string}.`;
  /** What holds without it, where that is not the parser's default. */
  unset?: string;
}

export const setting = <Parser extends z.ZodType>(
  parser: Parser,
  description: Setting['description'],
  unset?: string,
): Setting<Parser> => ({ parser, description, unset });

export type ValuesOf<Table extends Record<string, Setting>> = {
  [Name in keyof Table]: z.output<Table[Name]['parser']>;
};
