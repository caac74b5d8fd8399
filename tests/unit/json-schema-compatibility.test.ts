import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { isObject, type Json, type JsonObject } from '../../src/lib/json.js';
import { breakingChanges } from '../../src/lib/json-schema/compatibility.js';
import { compileSchema } from '../../src/lib/json-schema/validator.js';

const object = (properties: JsonObject, rest: JsonObject = {}) => ({ type: 'object', properties, ...rest });
const text = { type: 'string' };
const ofField = (before: Json, after: Json) => breakingChanges(object({ a: before }), object({ a: after }));

describe('breaking', () => {
  test.each<[Json, Json, string]>([
    [object({}), object({ b: text }, { required: ['b'] }), 'a.b: is now required'],
    [{ required: ['b'] }, {}, 'a.b: is no longer required'],
    [object({ b: text }, { required: ['b'] }), object({}), 'a.b: was removed'],
    [object({ constructor: text }), object({}), 'a.constructor: was removed'],
    [object({ description: text }), object({}), 'a.description: was removed'],
    [{ type: 'number' }, { type: 'integer' }, 'a: has changed type from number to integer'],
    [text, { ...text, nullable: true }, 'a: has changed type from string to null or string'],
    [{ enum: ['x', 'y'] }, { const: 'x' }, 'a: no longer allows "y"'],
    [text, { enum: ['x'] }, 'a: is now limited to "x"'],
    [{ minimum: 0 }, { exclusiveMinimum: 0 }, 'a: must now be greater than 0'],
    [{}, { maximum: 5 }, 'a: must now be at most 5'],
    [{ maxLength: 9 }, { maxLength: 5 }, 'a: now has a maxLength of 5 (was 9)'],
    [{ pattern: 'x' }, { pattern: 'y' }, 'a: must now match the pattern y'],
    [{}, { format: 'date' }, 'a: must now match the format date'],
    [{ multipleOf: 2 }, { multipleOf: 4 }, 'a: must now be a multiple of 4'],
    [{}, { uniqueItems: true }, 'a: must now have unique items'],
    [{}, { additionalProperties: false }, 'a: no longer allows additional properties'],
    [{}, { additionalProperties: text }, 'a.*: has changed type from any to string'],
    [{ items: {} }, { items: { required: ['b'] } }, 'a[].b: is now required'],
    [{ items: [text] }, { items: [text, { minimum: 1 }] }, 'a[1]: must now be at least 1'],
    [true, false, 'a: is no longer allowed'],
    [{ oneOf: [text] }, { oneOf: [text, {}] }, 'a: has a different "oneOf"'],
    [{ not: object({ title: text }) }, { not: object({}) }, 'a: has a different "not"'],
    [{ required: ['b'] }, { required: ['b'], properties: { b: text } }, 'a.b: has changed type from any to string'],
    [
      { additionalProperties: text },
      { additionalProperties: text, properties: { b: { type: 'number' } } },
      'a.b: has changed type from string to number',
    ],
    [
      { additionalProperties: true, unevaluatedProperties: false },
      { unevaluatedProperties: false },
      'a.*: is no longer allowed',
    ],
  ])('%j to %j', (before, after, change) => expect(ofField(before, after)).toEqual([change]));

  test.each(['$defs', 'definitions'])('looks into %s', (keyword) => {
    const schema = (code: Json) => object({ a: { $ref: `#/${keyword}/code` } }, { [keyword]: { code } });
    expect(breakingChanges(schema({ enum: [1, 2] }), schema({ enum: [1] }))).toEqual([
      `${keyword}.code: no longer allows 2`,
    ]);
    expect(breakingChanges(schema({ enum: [1] }), schema({ enum: [1, 2] }))).toEqual([]);
  });

  test('loosening a definition that is used under "not"', () => {
    const schema = (banned: Json) => ({
      not: { $ref: '#/$defs/alias' },
      $defs: { alias: { $ref: '#/$defs/banned' }, banned },
    });
    expect(breakingChanges(schema({ enum: [1] }), schema({ enum: [1, 2] }))).toEqual([
      expect.stringMatching(/^\$defs\.banned: has changed, and is used under "not"/),
    ]);
  });

  test('leaving draft-07, when that wakes the siblings of a $ref', () => {
    const schema = object({ a: { $ref: '#/definitions/any', maxLength: 1 } }, { definitions: { any: {} } });
    expect(breakingChanges({ $schema: 'http://json-schema.org/draft-07/schema#', ...schema }, schema)).toEqual([
      'a: now has a maxLength of 1',
    ]);
  });
});

describe('not breaking', () => {
  test.each<[Json, Json]>([
    [object({}), object({ b: text })],
    [object({}, { additionalProperties: true }), object({ b: text }, { additionalProperties: true })],
    [{ enum: ['x'] }, { enum: ['x', null] }],
    [object({}, { additionalProperties: false }), object({ b: text })],
    [{ const: 'x' }, { ...text, enum: ['y', 'x'] }],
    [
      { exclusiveMinimum: 0, maxLength: 1, multipleOf: 0.1 },
      { minimum: 0, maxLength: 2, multipleOf: 0.01, minItems: 0 },
    ],
    [{ pattern: 'x', format: 'date', uniqueItems: true }, {}],
    [{ type: ['string', 'null'] }, { type: ['null', 'string'] }],
    [text, { ...text, title: 'A', description: 'B', examples: ['c'], default: 'd', 'x-owner': 'e' }],
    [{ oneOf: [{ required: ['b', 'c'] }] }, { oneOf: [{ required: ['c', 'b'], title: 'Both' }] }],
    [
      { items: [text], additionalItems: false },
      { prefixItems: [text], items: false },
    ],
    [{ $defs: { unused: text } }, { $id: 'https://example.com/a', $defs: { other: text } }],
  ])('%j to %j', (before, after) => expect(ofField(before, after)).toEqual([]));
});

test('null is any object', () => {
  expect(breakingChanges(null, null)).toEqual([]);
  expect(breakingChanges(null, { properties: { severity: text } })).toEqual([]);
  expect(breakingChanges(null, object({}, { required: ['severity'] }))).toEqual(['severity: is now required']);
  expect(breakingChanges(object({ severity: text }), null)).toEqual(['severity: was removed']);
  expect(breakingChanges(null, { type: 'array' })).toEqual(['the schema has changed type from object to array']);
});

test('with no breaking change, a valid payload of declared properties stays valid', () => {
  const small = fc.integer({ min: 0, max: 3 });
  const scalars: Json[] = [0, 1, 2, 3, 1.5, '', 'a', 'ab', 'bbb', null];
  const rule = fc.oneof(
    ...[
      'minimum',
      'exclusiveMinimum',
      'maximum',
      'exclusiveMaximum',
      'minLength',
      'maxLength',
      'minItems',
      'maxItems',
    ].map((keyword) => fc.record({ [keyword]: small })),
    fc.record({ type: fc.constantFrom<Json[]>('string', 'number', 'integer', ['string', 'null'], 'array') }),
    fc.record({ enum: fc.subarray(scalars, { minLength: 1 }) }),
    fc.record({ multipleOf: fc.constantFrom(0.5, 1, 2) }),
    fc.record({ pattern: fc.constantFrom('^a', 'b$') }),
    fc.record({ uniqueItems: fc.boolean() }),
  );
  const rules = fc.array(rule, { maxLength: 2 }).map((parts): JsonObject => Object.assign({}, ...parts));
  const shared = { $ref: '#/$defs/shared' };
  const field = fc.oneof(
    rules,
    fc.record({ items: rules }),
    fc.record({ prefixItems: fc.array(rules, { minLength: 1, maxLength: 2 }), items: fc.oneof(rules, fc.boolean()) }),
    fc.constantFrom<Json[]>(shared, { not: shared }, { oneOf: [shared, text] }, { anyOf: [shared, text] }),
  );
  const parts = {
    a: field,
    b: fc.option(field),
    shared: rules,
    required: fc.subarray(['a', 'b']),
    additionalProperties: fc.oneof(fc.boolean(), rules),
  };
  const schemaOf = ({ a, b, shared, ...rest }: JsonObject) =>
    object({ a: a ?? {}, ...(isObject(b) && { b }) }, { ...rest, $defs: { shared: shared ?? {} } });
  const edit = fc.oneof(...Object.entries(parts).map(([name, part]) => fc.record({ [name]: part })));
  const scalar = fc.constantFrom(...scalars);
  const value = fc.oneof(scalar, fc.array(scalar, { maxLength: 3 }));
  const payloads = fc.array(fc.record({ a: value, b: value }, { requiredKeys: [] }), { minLength: 30, maxLength: 30 });

  let checked = 0;
  fc.assert(
    fc.property(fc.record(parts), edit, payloads, (original, change, candidates) => {
      const [before, after] = [schemaOf(original), schemaOf({ ...original, ...change })];
      expect(breakingChanges(before, before)).toEqual([]);
      if (breakingChanges(before, after).length > 0) return;
      const [validateBefore, validateAfter] = [compileSchema(before, 'before'), compileSchema(after, 'after')];
      for (const payload of candidates) {
        if (Object.keys(payload).some((name) => !(name in before.properties)) || validateBefore(payload, '')) continue;
        expect(validateAfter(payload, 'payload')).toBeUndefined();
        checked += 1;
      }
    }),
    { seed: 7, numRuns: 400 },
  );
  expect(checked).toBeGreaterThan(400);
});
