import { truncate } from '../../../lib/text.js';
import { quote } from '../../mistakes.js';
import { keyOf } from '../keys.js';
import { type DecisionProblem, type Draft, type Model, Refusal } from '../model.js';

export type Reading = { drafts: Draft[]; problems: DecisionProblem[] };

/** What the caller says of a file. `name` and `key` win over the file's own, and `fileName` is the last resort. */
export type Naming = { name?: string | null; key?: string | null; fileName?: string | null };

export function identify(name: string, key = name): Pick<Model, 'key' | 'name'> {
  if (!keyOf(key)) throw new Refusal(`${quote(key)} cannot name a decision, as it has no letter or digit.`);
  return { key: keyOf(key), name: truncate(name, 200) };
}

export function draftOf(
  given: Naming,
  own: Naming,
  description: string | null | undefined,
  logic: Model['logic'],
): Draft {
  const stem = given.fileName?.replace(/^.*[\\/]|\.\w+$/g, '');
  const name = given.name ?? own.name ?? given.key ?? own.key ?? stem;
  if (!name) throw new Refusal('The table has no name. Give `name`.');
  const identity = identify(name, given.key ?? own.key ?? given.name ?? stem ?? name);
  return { model: { ...identity, description: description || null, facts: [], requires: [], functions: [], logic } };
}
