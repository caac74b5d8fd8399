import { z } from 'zod';

import { explainIssues } from './explain.js';
import { firstInFileOrder, type Locate, place, type Problem } from './problems.js';
import { readYaml } from './read-yaml.js';

/** What workflows, calendars and SLAs have in common as files. */

export const documentKey = z
  .string()
  .max(100)
  .regex(
    /^[a-z0-9][a-z0-9._-]*$/,
    'A key starts with a lower-case letter or a digit, and has only those and the signs - _ .',
  );

export const documentFields = {
  key: documentKey.describe('What names it across its versions.'),
  name: z.string().max(200).optional().describe('A title for people.'),
  description: z.string().max(20_000).optional().describe('What it is for.'),
};

/** For a refinement that relies on each field being valid. */
export const onceValid = { when: ({ issues }: z.core.ParsePayload) => issues.length === 0 };

export type Document<Definition> =
  { definition: Definition; problems: []; locate: Locate } | { definition?: undefined; problems: Problem[] };

/** Reads YAML or JSON, and gives each mistake its place in the source. */
export function parseDocument<Schema extends z.ZodType>(schema: Schema, source: string): Document<z.output<Schema>> {
  const read = readYaml(source);
  if (read.value === undefined) return { problems: read.problems };
  const { value, locate } = read;
  const parsed = schema.safeParse(value);
  if (parsed.success) return { definition: parsed.data, problems: [], locate };
  const mistakes = explainIssues(parsed.error.issues, schema, value);
  return { problems: firstInFileOrder(mistakes.map((mistake) => place(mistake, locate))) };
}
