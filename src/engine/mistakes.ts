import { z } from 'zod';

import { closest, truncate } from '../lib/text.js';

export type Path = (string | number)[];

export type ConfigurationKind =
  | 'CALENDAR'
  | 'CONNECTION'
  | 'DECISION'
  | 'EVENT_TYPE'
  | 'FORM'
  | 'NOTIFICATION_CHANNEL'
  | 'PURPOSE'
  | 'RECIPIENT'
  | 'REFERENCE_KIND'
  | 'ROLE'
  | 'SLA'
  | 'WORKFLOW';

/** What a definition names, and the organization does not have. */
export type Missing = { kind: ConfigurationKind; name: string };

/** Something wrong with a value, before it is known where in a file the value stands. */
export interface Mistake {
  message: string;
  suggestion?: string;
  /** Below the value that was checked. */
  path?: Path;
  code?: 'invalid_input' | 'limit_exceeded';
  missing?: Missing;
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

/**
 * A schema that contains itself. zod copies each issue at each level on the way out, which takes over a minute for a
 * file with thousands of mistakes deep inside, so several issues leave a level as one: a union with a single branch.
 */
export function recursive<Output>(getSchema: () => z.ZodType<Output>): z.ZodType<Output> {
  return z.lazy(getSchema).superRefine(
    (input, context) => {
      const issues = context.issues.splice(0).map((issue) => z.core.util.finalizeIssue(issue, undefined, z.config()));
      context.addIssue({ code: 'invalid_union', errors: [issues], message: issues[0]?.message, input });
    },
    { when: ({ issues }) => issues.length > 1 },
  );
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
