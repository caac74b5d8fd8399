import type { Json } from '../../lib/json.js';
import type { Mistake } from '../mistakes.js';
import type { Document } from './document.js';
import { assignIds, findDrafts, repeatedIds } from './drafts.js';
import { explainIssues } from './explain.js';
import { firstInFileOrder, place } from './problems.js';
import { readYaml } from './read-yaml.js';
import { unknownStepReferences } from './references.js';
import { type Definition, definitionSchema } from './schema.js';
import { shapeMistakes } from './shape.js';

export type { Locate, Problem } from './problems.js';
export { readYaml } from './read-yaml.js';

export type ParseResult = Document<Definition>;

export function parseDefinition(source: string): ParseResult {
  const read = readYaml(source);
  const file = read.value === undefined ? read.draft : read;
  if (!file) return { problems: read.problems };

  const { definition, mistakes } = check(file.value);
  if (definition && mistakes.length === 0 && read.problems.length === 0) {
    return { definition, problems: [], locate: file.locate };
  }
  // Where reading failed there is only a stand-in, and what is wrong with that would mislead.
  const unread = new Set(read.problems.map(({ path }) => path));
  const found = mistakes.map((mistake) => place(mistake, file.locate)).filter(({ path }) => !unread.has(path));
  return { problems: firstInFileOrder([...read.problems, ...found]) };
}

function check(value: Json): { definition?: Definition; mistakes: Mistake[] } {
  const drafts = findDrafts(value);
  if (!Array.isArray(drafts)) return { mistakes: [drafts] };
  assignIds(drafts);

  const { data, error } = definitionSchema.safeParse(value);
  return {
    definition: data,
    mistakes: [
      ...explainIssues(error?.issues ?? [], definitionSchema, value),
      ...repeatedIds(drafts),
      ...(data ? shapeMistakes(data) : []),
      ...unknownStepReferences(value, drafts, { valid: !error }),
    ],
  };
}
