import { z } from 'zod';

import { closest, truncate } from '../lib/text.js';

export type Path = (string | number)[];

/** Something wrong with a value, before it is known where in a file the value stands. */
export interface Mistake {
  message: string;
  suggestion?: string;
  /** Below the value that was checked. */
  path?: Path;
  code?: 'invalid_input' | 'limit_exceeded';
}

/** zod has no place for a suggestion or a code of ours, so they travel in the issue's `params`. */
export function report(context: z.RefinementCtx, { message, path, ...params }: Mistake): void {
  context.addIssue({ code: 'custom', message, path: [...(path ?? [])], params });
}

export function checkedString(check: (text: string) => Mistake | undefined): z.ZodString {
  return z.string().superRefine((text, context) => {
    const mistake = check(text);
    if (mistake) report(context, mistake);
  });
}

/** An author's text, short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(truncate(text, 60));
}

/** The likely slip if there is one, and otherwise the choices. */
export function suggestOneOf(word: string, choices: readonly string[]): string {
  const match = closest(word, choices);
  return match === undefined ? `Use one of: ${truncate(choices.join(', '), 300)}.` : `Did you mean "${match}"?`;
}
