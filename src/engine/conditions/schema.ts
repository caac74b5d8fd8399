import { z } from 'zod';

import { isObject, type Json } from '../../lib/json.js';
import { type FactName, factNames } from '../facts.js';
import { checkedString, type Mistake, quote, recursive, report, suggestOneOf } from '../mistakes.js';
import { parseTemplate } from '../placeholders.js';
import { decoratorNames, lacksList, MAX_DECORATORS, operatorMistake, operatorNames } from './operators.js';
import { MAX_PATH_LENGTH, pathMistake } from './paths.js';

export type FactReference = { fact: FactName; path?: string };
export type Comparison = FactReference & { operator: string; value: Json };
type Labels = { name?: string; priority?: number };
export type Condition = Labels & ({ all: Condition[] } | { any: Condition[] } | { not: Condition } | Comparison);

/** As in json-rules-engine, any object with a `fact` key is one. The schema has checked the rest of it. */
export function isFactReference(value: unknown): value is FactReference {
  return isObject(value) && Object.hasOwn(value, 'fact');
}

const reference = {
  fact: z.enum(factNames).describe('What to read.'),
  path: checkedString(pathMistake).meta({
    description: 'A JSONPath into the fact, such as $.payload.severity.',
    pattern: '^\\$',
    maxLength: MAX_PATH_LENGTH,
  }),
};
const factReference = z.object({ fact: reference.fact, path: reference.path.optional() });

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
const comparisonKeys = [...Object.keys(comparisonNeeds), 'path'];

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
  return [];
}

const nested: z.ZodType = recursive(() => condition);

// One object for every form, because a union could say only that no form fits. The refinement proves the type.
export const condition = z
  .strictObject({
    all: z.array(nested).optional().describe('Holds when every one of these does.'),
    any: z.array(nested).optional().describe('Holds when at least one of these does, or the list is empty.'),
    not: nested.optional().describe('Holds when this does not.'),
    fact: reference.fact.optional(),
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
