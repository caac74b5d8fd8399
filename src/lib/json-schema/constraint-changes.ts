import { canonicalJson, type Json, type JsonObject } from '../json.js';
import { listValues } from './messages.js';
import { isMultipleOf } from './numbers.js';

const counts = ['minLength', 'maxLength', 'minItems', 'maxItems', 'minProperties', 'maxProperties'];

/** The keywords that `constraintChanges` judges. */
export const constraintKeywords = [
  ...['type', 'enum', 'const', 'pattern', 'format', 'multipleOf', 'uniqueItems'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'],
  ...counts,
];

/** The breaking changes in what a subschema says of the value itself, each as the end of a sentence. */
export function constraintChanges(old: JsonObject, next: JsonObject): string[] {
  return [
    typeChange(old, next),
    valuesChange(old, next),
    boundChange(old, next, 'lower'),
    boundChange(old, next, 'upper'),
    ...counts.map((keyword) => countChange(old, next, keyword)),
    textRuleChange(old, next, 'pattern'),
    textRuleChange(old, next, 'format'),
    multipleChange(old.multipleOf, next.multipleOf),
    next.uniqueItems === true && old.uniqueItems !== true ? 'must now have unique items' : undefined,
  ].filter((change) => change !== undefined);
}

/** A narrower type rejects publishers, and a wider one surprises consumers. */
function typeChange(old: JsonObject, next: JsonObject): string | undefined {
  if (!old.type && !next.type && allowedValues(next)) return undefined;
  const [before, after] = [typesOf(old), typesOf(next)];
  return before === after ? undefined : `has changed type from ${before} to ${after}`;
}

function typesOf(schema: JsonObject): string {
  const declared = Array.isArray(schema.type) ? schema.type.filter((type) => typeof type === 'string') : undefined;
  const types = new Set(declared ?? allowedValues(schema)?.map(typeOf));
  if (types.has('number')) types.delete('integer');
  return [...types].sort().join(' or ') || 'any';
}

function typeOf(value: Json): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  return Number.isInteger(value) ? 'integer' : typeof value;
}

function allowedValues({ const: only, enum: listed }: JsonObject): Json[] | undefined {
  if (!Array.isArray(listed)) return only === undefined ? undefined : [only];
  const text = canonicalJson(only);
  return only === undefined ? listed : listed.filter((value) => canonicalJson(value) === text);
}

function valuesChange(old: JsonObject, next: JsonObject): string | undefined {
  const [before, after] = [allowedValues(old), allowedValues(next)];
  if (!after) return undefined;
  if (!before) return `is now limited to ${listValues(after) || 'no value'}`;
  const kept = new Set(after.map(canonicalJson));
  const removed = before.filter((value) => !kept.has(canonicalJson(value)));
  return removed.length > 0 ? `no longer allows ${listValues(removed)}` : undefined;
}

const sides = {
  lower: { inclusive: 'minimum', exclusive: 'exclusiveMinimum', sign: 1, words: ['at least', 'greater than'] },
  upper: { inclusive: 'maximum', exclusive: 'exclusiveMaximum', sign: -1, words: ['at most', 'less than'] },
} as const;

function boundChange(old: JsonObject, next: JsonObject, side: keyof typeof sides): string | undefined {
  const { inclusive, exclusive, sign, words } = sides[side];
  // Signed, so that on either side a larger limit is a tighter one.
  const boundOf = (schema: JsonObject) => {
    const [closed = -Infinity, open = -Infinity] = [schema[inclusive], schema[exclusive]].map((limit) =>
      typeof limit === 'number' ? limit * sign : undefined,
    );
    return { limit: Math.max(closed, open), isOpen: open > -Infinity && open >= closed };
  };
  const [before, after] = [boundOf(old), boundOf(next)];
  const isTighter = after.limit > before.limit || (after.limit === before.limit && after.isOpen && !before.isOpen);
  return isTighter ? `must now be ${words[after.isOpen ? 1 : 0]} ${after.limit * sign}` : undefined;
}

function countChange(old: JsonObject, next: JsonObject, keyword: string): string | undefined {
  const [before, after] = [old[keyword], next[keyword]];
  if (typeof after !== 'number') return undefined;
  const isMinimum = keyword.startsWith('min');
  if (typeof before !== 'number') return isMinimum && after === 0 ? undefined : `now has a ${keyword} of ${after}`;
  return (isMinimum ? after > before : after < before) ? `now has a ${keyword} of ${after} (was ${before})` : undefined;
}

function textRuleChange(old: JsonObject, next: JsonObject, keyword: string): string | undefined {
  const rule = next[keyword];
  return typeof rule === 'string' && rule !== old[keyword] ? `must now match the ${keyword} ${rule}` : undefined;
}

function multipleChange(before: Json | undefined, after: Json | undefined): string | undefined {
  if (typeof after !== 'number' || (typeof before === 'number' && isMultipleOf(before, after))) return undefined;
  return `must now be a multiple of ${after}`;
}
