import { z } from 'zod';

import type { Json } from '../../lib/json.js';
import { closest } from '../../lib/text.js';
import { type Mistake, type Path, quote, suggestOneOf } from '../mistakes.js';
import { MAX_PROBLEMS } from './problems.js';
import { descend, expectedAt, fieldsAt, keysOf, type Spot, tagsOf } from './schema-guide.js';

type Issue = z.core.$ZodIssue;

/** Puts what zod found when `schema` refused `value` into an author's terms. */
export function explainIssues(issues: readonly Issue[], schema: z.ZodType, value: Json): Mistake[] {
  const mistakes: Mistake[] = [];
  for (const { issue, path } of flatten(issues, [])) {
    mistakes.push(...explain(issue, path, { schema, value }));
    // zod's order is not the file's, so more are kept than can be shown.
    if (mistakes.length >= 4 * MAX_PROBLEMS) break;
  }
  return mistakes;
}

/** Of a union's branches, the one that the author meant is the one that takes a value of this type. */
function* flatten(issues: readonly Issue[], base: Path): Iterable<{ issue: Issue; path: Path }> {
  for (const issue of issues) {
    const path = [...base, ...issue.path.filter((key) => typeof key !== 'symbol')];
    const meant = issue.code === 'invalid_union' ? issue.errors.find((branch) => !branch.some(isOtherType)) : undefined;
    if (meant) yield* flatten(meant, path);
    else yield { issue, path };
  }
}

function explain(issue: Issue, path: Path, root: Spot): Mistake[] {
  const spot = path.reduce(descend, root);
  const parent = path.slice(0, -1).reduce(descend, root);
  const field = String(path.at(-1));

  if (issue.code === 'unrecognized_keys') {
    return issue.keys.slice(0, MAX_PROBLEMS).map((key) => ({ ...unknownKey(key, spot), path: [...path, key] }));
  }
  const absent = spot.value === undefined;
  if (absent && isMisspelt(field, parent)) return [];
  // The params of a custom issue are those that `report` put there.
  if (issue.code === 'custom' && issue.params?.suggestion) return [{ ...issue.params, path, message: issue.message }];

  if (issue.code === 'invalid_union' && parent.schema instanceof z.ZodDiscriminatedUnion && issue.errors.length === 0) {
    const choices = parent.schema.options.flatMap((option) => tagsOf(option, field)).map(String);
    return [
      { ...(absent ? missing(field, `Use one of: ${choices.join(', ')}.`) : notAChoice(field, spot, choices)), path },
    ];
  }
  if (absent && issue.code !== 'custom') {
    return [{ ...missing(field, spot.schema && z.globalRegistry.get(spot.schema)?.description), path }];
  }
  return [{ ...explainValue(issue, field, spot), path }];
}

function isOtherType(issue: Issue): issue is z.core.$ZodIssueInvalidType {
  return issue.code === 'invalid_type' && issue.path.length === 0;
}

function explainValue(issue: Issue, field: string, spot: Spot): Mistake {
  switch (issue.code) {
    case 'invalid_type':
      return wrongType([issue.expected], spot.value);
    case 'invalid_union': {
      const expected = issue.errors.flat().filter(isOtherType);
      if (expected.length === 0) return { message: issue.message };
      return wrongType(
        expected.map((inner) => inner.expected),
        spot.value,
      );
    }
    case 'invalid_value':
      return notAChoice(field, spot, issue.values.map(String));
    case 'invalid_format':
      return { message: issue.message, suggestion: suggestSlug(spot) };
    case 'too_big':
      return outOfRange(issue, `${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}`, field);
    case 'too_small':
      return outOfRange(issue, `${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`, field);
    case 'custom':
      return { ...issue.params, message: issue.message };
    default:
      return { message: issue.message };
  }
}

function missing(field: string, hint = ''): Mistake {
  return { message: `${quote(field)} is required.`, suggestion: `Add ${quote(field)}. ${hint}`.trim() };
}

function intendedField(key: string, spot: Spot): string | undefined {
  const given = keysOf(spot.value);
  const free = Object.keys(fieldsAt(spot)).filter((name) => !given.includes(name));
  // Beside slips of the finger, part of a name is a slip of memory: `role` for `assignRole`, `dueIn` for `due`.
  const overlaps = (a: string, b: string) => b.length > 2 && a.toLowerCase().includes(b.toLowerCase());
  return closest(key, free) ?? free.find((name) => overlaps(name, key) || overlaps(key, name));
}

function isMisspelt(field: string, parent: Spot): boolean {
  const fields = fieldsAt(parent);
  return keysOf(parent.value)
    .slice(0, MAX_PROBLEMS)
    .some((key) => !Object.hasOwn(fields, key) && intendedField(String(key), parent) === field);
}

function unknownKey(key: string, spot: Spot): Mistake {
  const intended = intendedField(key, spot);
  const fields = Object.keys(fieldsAt(spot));
  const otherwise = fields.length > 0 ? `Remove it. The fields here are: ${fields.join(', ')}.` : 'Remove it.';
  return {
    message: `${quote(key)} is not a field here.`,
    suggestion: intended ? `Did you mean "${intended}"?` : otherwise,
  };
}

function notAChoice(field: string, { value }: Spot, choices: string[]): Mistake {
  const given = typeof value === 'string' ? value : '';
  const what = /^\d+$/.test(field) ? 'choice' : field;
  return {
    message: `${given ? quote(given) : 'This'} is not a known ${what}.`,
    suggestion: suggestOneOf(given, choices),
  };
}

const typeNames: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys and values',
  record: 'a map of keys and values',
};

function wrongType(expected: string[], value: Json | undefined): Mistake {
  const wanted = expected.map((type) => typeNames[type] ?? type).join(' or ');
  if (value == null)
    return { message: `Expected ${wanted}, but found nothing.`, suggestion: 'Fill it in, or remove it.' };

  const found = Array.isArray(value) ? 'array' : typeof value;
  const shown = typeof value === 'object' ? typeNames[found] : typeof value === 'string' ? quote(value) : value;
  let suggestion = `Write ${wanted} here.`;
  if (expected.includes('string') && found !== 'object') suggestion = 'If it is meant as text, put it in quotes.';
  else if (expected.includes('array')) suggestion = 'Start each item with "- ", or put the items in [ ].';
  else if (typeof value === 'string' && /^(true|false|-?\d+)$/.test(value))
    suggestion = `Write ${wanted}, without quotes.`;
  return { message: `Expected ${wanted}, but found ${shown}.`, suggestion };
}

const counted: Record<string, string> = { string: 'length', array: 'number of items' };

function outOfRange({ origin }: { origin: string }, bound: string, field: string): Mistake {
  if (bound === 'at least 1' && origin in counted) {
    return {
      message: `${quote(field)} cannot be empty.`,
      suggestion: origin === 'array' ? 'Add an item.' : 'Fill it in.',
    };
  }
  return { message: `The ${counted[origin] ?? 'value'} of ${quote(field)} must be ${bound}.` };
}

/** The nearest tidy name, if the schema would take it. */
function suggestSlug(spot: Spot): string | undefined {
  const schema = expectedAt(spot);
  if (!schema || typeof spot.value !== 'string') return undefined;
  const words = spot.value.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  const slug = words.join('-');
  return z.safeParse(schema, slug).success ? `Did you mean "${slug}"?` : undefined;
}
