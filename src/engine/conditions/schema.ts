import { z } from 'zod';

import { isObject, type Json } from '../../lib/json.js';
import { decisionKey } from '../decisions/keys.js';
import { type FactName, factNames } from '../facts.js';
import { checkedString, type Mistake, type Path, quote, recursive, report, suggestOneOf } from '../mistakes.js';
import { parseTemplate } from '../placeholders.js';
import { hasPlaceholder, templatedJson } from '../templates.js';
import { decoratorNames, lacksList, MAX_DECORATORS, operatorMistake, operatorNames } from './operators.js';
import { MAX_PATH_LENGTH, pathMistake } from './paths.js';

export type FactReference = { path?: string } & (
  { fact: FactName } | { fact: 'decision'; params: { key: string; facts?: Json } }
);
export type Comparison = FactReference & { operator: string; value: Json };
type Labels = { name?: string; priority?: number };
export type Condition = Labels & ({ all: Condition[] } | { any: Condition[] } | { not: Condition } | Comparison);

/** As in json-rules-engine, any object with a `fact` key is one. The schema has checked the rest of it. */
export function isFactReference(value: unknown): value is FactReference {
  return isObject(value) && Object.hasOwn(value, 'fact');
}

/** Each fact that a condition reads, with where it does. */
export function* referencesIn(part: Condition, path: Path = []): Iterable<{ reference: FactReference; path: Path }> {
  if ('not' in part) return void (yield* referencesIn(part.not, [...path, 'not']));
  if ('fact' in part) {
    yield { reference: part, path };
    if (isFactReference(part.value)) yield { reference: part.value, path: [...path, 'value'] };
    return;
  }
  const [key, parts] = 'all' in part ? ['all', part.all] : ['any', part.any];
  for (const [index, each] of parts.entries()) yield* referencesIn(each, [...path, key, index]);
}

export const decisionFacts = templatedJson
  .refine((given) => isObject(given) || (typeof given === 'string' && hasPlaceholder(given)), 'Expected facts by name.')
  .describe('Its facts by name, which may be placeholders, or one placeholder that gives them all.');

function paramsMistakes({ fact, params }: Record<string, unknown>): Mistake[] {
  if ((fact === 'decision') === (params !== undefined)) return [];
  return fact === 'decision'
    ? [{ path: ['params'], message: '"params" is required.', suggestion: 'Add params: { key, facts }.' }]
    : [{ path: ['params'], message: 'Only the fact "decision" takes "params".', suggestion: 'Remove it.' }];
}

const reference = {
  fact: z.enum([...factNames, 'decision']).describe('What to read.'),
  params: z
    .strictObject({ key: decisionKey.describe("The decision's key."), facts: decisionFacts.optional() })
    .describe('For the fact "decision", which is the result of this decision for these facts.'),
  path: checkedString(pathMistake).meta({
    description: 'A JSONPath into the fact, such as $.payload.severity.',
    pattern: '^\\$',
    maxLength: MAX_PATH_LENGTH,
  }),
};
const factReference = z.object({
  fact: reference.fact,
  path: reference.path.optional(),
  params: reference.params.optional(),
});

const operator = checkedString(operatorMistake).meta({
  description: 'An operator, after any decorators: equal, everyFact:lessThan.',
  pattern: `^((${decoratorNames.join('|')}):){0,${MAX_DECORATORS}}(${operatorNames.join('|')})$`,
  examples: operatorNames,
});

const value = z
  .unknown()
  .superRefine((given, context) => {
    if (isFactReference(given)) {
      for (const issue of factReference.safeParse(given).error?.issues ?? []) context.addIssue({ ...issue });
      for (const mistake of paramsMistakes(given)) report(context, mistake);
      for (const key of Object.keys(given).filter((name) => !Object.hasOwn(reference, name))) {
        const suggestion = suggestOneOf(key, Object.keys(reference));
        report(context, { path: [key], message: `${quote(key)} is not a field of a reference to a fact.`, suggestion });
      }
    } else if (typeof given === 'string' && isWholePlaceholder(given)) {
      report(context, {
        message: 'A condition does not fill in placeholders.',
        suggestion: 'To compare with a fact, write value: { fact: event, path: $.payload.limit }.',
      });
    }
  })
  .describe('What to compare with: any JSON, or { fact, path } to read it from a fact.');

function isWholePlaceholder(text: string): boolean {
  const parts = text.startsWith('{{') ? parseTemplate(text) : [];
  return Array.isArray(parts) && parts.length === 1 && typeof parts[0] === 'object';
}

const groupKeys = ['all', 'any', 'not'];
const comparisonNeeds = {
  fact: `Add "fact": one of ${factNames.join(', ')}.`,
  operator: 'Add "operator", such as equal, in or greaterThan.',
  value: 'Add "value": what to compare the fact with.',
};
const comparisonKeys = [...Object.keys(comparisonNeeds), 'path', 'params'];

function formMistakes(given: Record<string, unknown>): Mistake[] {
  const has = (key: string) => given[key] !== undefined;
  const [first, ...others] = [...groupKeys, ...comparisonKeys].filter(has);
  if (first === undefined) {
    return [
      { message: 'This condition tests nothing.', suggestion: 'Add all, any or not, or fact, operator and value.' },
    ];
  }
  if (groupKeys.includes(first)) {
    return others.slice(0, 1).map((key) => ({
      path: [key],
      message: `"${key}" cannot stand beside "${first}".`,
      suggestion: 'Make them separate conditions inside one "all" or "any".',
    }));
  }
  const missing = Object.entries(comparisonNeeds).filter(([key]) => !has(key));
  if (missing.length > 0) {
    return missing.map(([key, suggestion]) => ({ path: [key], message: `"${key}" is required.`, suggestion }));
  }
  if (typeof given.operator === 'string' && !isFactReference(given.value) && lacksList(given.operator, given.value)) {
    return [
      { path: ['value'], message: 'This operator needs a list as its value.', suggestion: 'Write it as [a, b].' },
    ];
  }
  return paramsMistakes(given);
}

const nested: z.ZodType = recursive(() => condition);

// One object for every form, because a union could say only that no form fits. The refinement proves the type.
export const condition = z
  .strictObject({
    all: z.array(nested).optional().describe('Holds when every one of these does.'),
    any: z.array(nested).optional().describe('Holds when at least one of these does, or the list is empty.'),
    not: nested.optional().describe('Holds when this does not.'),
    fact: reference.fact.optional(),
    params: reference.params.optional(),
    path: reference.path.optional(),
    operator: operator.optional(),
    value: value.optional(),
    name: z.string().optional().describe('A label for readers.'),
    priority: z.int().optional().describe('Conditions with a higher priority are tested first.'),
  })
  .superRefine(
    (given, context) => {
      for (const mistake of formMistakes(given)) report(context, mistake);
    },
    { when: (payload) => isObject(payload.value) },
  )
  .meta({
    description: 'A condition in the json-rules-engine format.',
    oneOf: [...groupKeys.map((key) => ({ required: [key] })), { required: Object.keys(comparisonNeeds) }],
  }) as z.ZodType<Condition>;
