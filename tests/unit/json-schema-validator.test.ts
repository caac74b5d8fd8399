import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { AppError } from '../../src/lib/errors.js';
import type { Json, JsonObject } from '../../src/lib/json.js';
import { compileSchema } from '../../src/lib/json-schema/validator.js';

const check = (schema: Json, value: Json) => compileSchema(schema, 'schema')(value, 'payload');
const accepts = (schema: Json, value: Json) => check(schema, value) === undefined;
const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));
const saying = (text: string) => expect.stringContaining(text);
const tooCostly = { payload: saying('too much work') };

function refusal(schema: Json) {
  try {
    compileSchema(schema, 'schema');
  } catch (error) {
    if (error instanceof AppError) return error.details.fields;
    throw error;
  }
  throw new Error('The schema was accepted.');
}

describe('reporting', () => {
  test('gives each problem its own path', () => {
    const schema = {
      required: ['id'],
      additionalProperties: false,
      properties: {
        id: {},
        items: { items: { $ref: '#/$defs/item' } },
        byRoom: { additionalProperties: { type: ['integer', 'null'] } },
      },
      $defs: { item: { properties: { code: { enum: ['a', 'b'] } } } },
    };
    expect(check(schema, { items: [{}, {}, { code: 'c' }], byRoom: { 12: 'x', 'a/b': 'x' }, extra: 1 })).toEqual({
      'payload.id': 'is required',
      'payload.extra': 'is not an allowed property',
      'payload.items[2].code': 'must be one of "a", "b"',
      'payload.byRoom.12': 'must be an integer or null',
      'payload.byRoom.a/b': 'must be an integer or null',
    });
  });

  test.each<[Json, Json, Record<string, string>]>([
    [false, 1, { payload: 'is not allowed' }],
    [{ properties: { a: false } }, { a: 1 }, { 'payload.a': 'is not allowed' }],
    [{ exclusiveMinimum: 1 }, 1, { payload: 'must be greater than 1' }],
    [{ minLength: 1 }, '', { payload: 'must have at least 1 character' }],
    [{ format: 'date' }, '2026-02-30', { payload: 'must be a valid date' }],
    [{ prefixItems: [true], items: false }, [1, 2], { payload: 'must have at most 1 item' }],
    [{ contains: { const: 1 } }, [2, 3], { payload: 'must have at least 1 item matching "contains"' }],
    [{ dependentRequired: { a: ['b'] } }, { a: 1 }, { 'payload.b': 'is required when "a" is present' }],
    [
      { propertyNames: { maxLength: 2 } },
      { abc: 1 },
      { 'payload.abc': 'has a name that must have at most 2 characters' },
    ],
    [{ if: { required: ['a'] }, then: { required: ['b'] } }, { a: 1 }, { 'payload.b': 'is required' }],
    [{ anyOf: [{ type: 'null' }, { required: ['a'] }] }, {}, { 'payload.a': 'is required' }],
    [{ anyOf: [{ required: ['a'] }, { required: ['b'] }] }, {}, { payload: saying('one of the alternatives') }],
    [{ oneOf: [{}, {}] }, 1, { payload: saying('only one') }],
    [
      { oneOf: ['a', 'b'].map((kind) => ({ properties: { kind: { const: kind } }, required: [kind] })) },
      { kind: 'b' },
      { 'payload.b': 'is required' },
    ],
    [
      { allOf: [{ properties: { a: {} } }], unevaluatedProperties: false },
      { a: 1, b: 1 },
      { 'payload.b': 'is not an allowed property' },
    ],
  ])('%j on %j', (schema, value, errors) => expect(check(schema, value)).toEqual(errors));

  test('never quotes the value', () => {
    const rules: Json[] = [
      { type: 'null' },
      { enum: [1] },
      { const: 1 },
      { pattern: '^x' },
      { format: 'uuid' },
      { not: {} },
    ];
    const errors = check(
      { prefixItems: rules, uniqueItems: true },
      times(6, () => 'Jane Doe'),
    );
    expect(Object.keys(errors ?? {})).toHaveLength(7);
    expect(JSON.stringify(errors)).not.toContain('Jane');
  });

  test('gives the first 20 problems, however many there are', () => {
    const schema = { items: { $ref: '#/$defs/text' }, $defs: { text: { type: 'string' } } };
    expect(
      Object.keys(
        check(
          schema,
          times(130_000, () => 0),
        ) ?? {},
      ),
    ).toEqual(times(20, (index) => `payload[${index}]`));
  });
});

describe('meaning', () => {
  test('leaves the value alone and sees only its own properties', () => {
    const value = Object.freeze({ count: '1' });
    const schema = {
      required: ['constructor'],
      properties: { count: { type: 'number' }, toString: false, a: { default: 1 } },
    };
    expect(Object.keys(check(schema, value) ?? {})).toEqual(['payload.constructor', 'payload.count']);
  });

  test('compares values as JSON', () => {
    expect(
      accepts({ uniqueItems: true }, [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ]),
    ).toBe(false);
    expect(accepts({ uniqueItems: true }, [1, '1', [1], '[1]', { valueOf: 1 }, { valueOf: 2 }])).toBe(true);
    expect(accepts({ enum: [{ toString: 1 }] }, { toString: 1 })).toBe(true);
    expect([19.99, 0.07, 19.999].map((price) => accepts({ multipleOf: 0.01 }, price))).toEqual([true, true, false]);
  });

  test('keeps apart schemas with the same $id', () => {
    const $id = 'https://example.com/shared';
    expect(accepts({ $id, type: 'string' }, 'a')).toBe(true);
    expect(accepts({ $id, type: 'number' }, 'a')).toBe(false);
    expect(refusal({ $ref: $id })).toEqual({ 'schema.$ref': saying('never fetched') });
  });

  test('reuses a validator, which later changes to the schema do not reach', () => {
    const schema = { enum: ['kept'] };
    const validator = compileSchema(schema, 'one');
    schema.enum.push('added');
    expect(compileSchema({ enum: ['kept'] }, 'two')).toBe(validator);
    expect(validator('added', 'form')).toEqual({ form: 'must be one of "kept"' });
  });

  test.each([
    undefined,
    'http://json-schema.org/draft-07/schema#',
    'https://json-schema.org/draft-07/schema',
    'http://json-schema.org/draft/2019-09/schema#',
  ])('reads tuples and definitions with $schema %s', ($schema) => {
    const schema = {
      ...($schema && { $schema }),
      items: [{ $ref: '#/definitions/text' }],
      additionalItems: false,
      definitions: { text: { type: 'string' } },
    };
    expect([['a'], [1], ['a', 'b']].map((value) => accepts(schema, value))).toEqual([true, false, false]);
  });

  test('ignores the siblings of $ref only in draft-07', () => {
    const schema = { $ref: '#/definitions/any', type: 'string', definitions: { any: {} } };
    expect(accepts(schema, 1)).toBe(false);
    expect(accepts({ $schema: 'http://json-schema.org/draft-07/schema#', ...schema }, 1)).toBe(true);
  });

  test.each<JsonObject>([
    { items: { $ref: '#' } },
    { $id: 'urn:example:tree', items: { $ref: 'urn:example:tree' } },
    { $anchor: 'tree', items: { $ref: '#tree' } },
    { $dynamicAnchor: 'tree', items: { $dynamicRef: '#tree' } },
    { $recursiveAnchor: true, items: { $recursiveRef: '#' } },
    { items: { $ref: '#/$defs/a~1b%20c' }, $defs: { 'a/b c': { $ref: '#' } } },
    { $id: 'https://example.com/a', items: { $ref: 'b' }, $defs: { b: { $id: 'b', $ref: 'a' } } },
  ])('follows the references of %j', (schema) => {
    expect(check({ type: 'array', ...schema }, [[], [[1]]])).toEqual({ 'payload[1][0][0]': 'must be an array' });
  });

  test.each<Json>([
    true,
    { 'x-owner': { $ref: 'elsewhere', $id: 1 }, example: 1, markdownDescription: 'a', deprecated: true },
    { required: ['undeclared'], minimum: 1, then: false, additionalItems: false },
    { type: 'string', nullable: true },
    { properties: { requried: {}, $async: {}, $ref: {} }, patternProperties: { '^r': {} } },
  ])('allows %j', (schema) => expect(accepts(schema, null)).toBe(true));

  test.each([
    ['^caf\\u00e9$', 'café', 'cafe'],
    ['^\\ud83d\\ude00\\u{1F600}$', '😀😀', '😀'],
    ['^\\p{Script=Greek}\\p{Lu}$', 'αÉ', 'aÉ'],
    ['^\\S\\s[\\s-x]$', 'a\u00a0-', '\u00a0 -'],
    ['^[\\s\\S][^]$', '\n\n', '\n'],
    ['^(?<area>\\d{3})\\-[(?=]\\\\1$', '555-=\\1', '555-=\\1\n'],
    ['b', 'abc', 'ac'],
  ])('runs the pattern %s as JavaScript would', (pattern, good, bad) => {
    expect([accepts({ pattern }, good), accepts({ pattern }, bad)]).toEqual([true, false]);
  });

  test('keeps the patterns of one schema apart', () => {
    expect(accepts({ prefixItems: [{ pattern: '^a$' }, { pattern: '^b$' }] }, ['a', 'b'])).toBe(true);
  });

  test.each([
    ['email', 'a@example.com', 'a@'],
    ['idn-email', 'é@exämple.com', 'é'],
    ['iri', 'https://example.com/é', 'é'],
    ['url', 'https://example.com/a?b', 'mailto:a@example.com'],
    ['byte', 'YQ==', '!!\n\n'],
    ['date-time', '2026-03-24T17:05:00Z', '2026-03-24T17:05:00'],
  ])('checks the format %s', (format, good, bad) => {
    expect([accepts({ format }, good), accepts({ format }, bad)]).toEqual([true, false]);
  });

  test('agrees with plain ajv on generated schemas', () => {
    const name = fc.constantFrom('a', 'b', 'c');
    const { value, schema } = fc.letrec<{ value: Json; schema: Json }>((tie) => {
      const some = fc.array(tie('schema'), { minLength: 1, maxLength: 3 });
      const leaf = fc.constantFrom<Json[]>(
        true,
        false,
        { type: 'object' },
        { minimum: 1 },
        { enum: [0, 'a', []] },
        { required: ['a'] },
        { $ref: '#/$defs/pair' },
      );
      const keyword = fc.oneof(
        ...['allOf', 'anyOf', 'oneOf'].map((key) => fc.record({ [key]: some })),
        ...['not', 'items', 'contains', 'additionalProperties', 'propertyNames'].map((key) =>
          fc.record({ [key]: tie('schema') }),
        ),
        fc.record({ if: tie('schema'), then: tie('schema'), else: tie('schema') }),
        fc.record({ properties: fc.dictionary(name, tie('schema'), { maxKeys: 2 }) }),
      );
      const options = { maxDepth: 3, depthIdentifier: 'schema' };
      return {
        value: fc.oneof(
          { maxDepth: 2 },
          fc.constantFrom(0, 1, 'a', null),
          fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
          fc.dictionary(name, tie('value'), { maxKeys: 3, noNullPrototype: true }),
        ),
        schema: fc.oneof(
          options,
          leaf,
          keyword,
          fc.tuple(keyword, keyword).map(([a, b]) => ({ ...a, ...b })),
        ),
      };
    });
    const ajv = new Ajv2020({ strict: false, allErrors: true, validateSchema: false });
    ajv.opts.unevaluated = false;
    fc.assert(
      fc.property(schema, fc.array(value, { minLength: 10 }), (generated, values) => {
        const root = { allOf: [generated], $defs: { pair: { properties: { b: { type: 'number' } }, maxItems: 2 } } };
        const plain = ajv.compile(root);
        for (const each of values) expect(accepts(root, each)).toBe(plain(each));
      }),
      { seed: 7, numRuns: 200 },
    );
  });
});

describe('a bad schema', () => {
  test.each<[Json, string, string]>([
    [[], 'schema', 'must be a schema'],
    [{ properties: { a: 'string' } }, 'schema.properties.a', 'must be a schema'],
    [{ requried: ['a'] }, 'schema.requried', 'Did you mean "required"?'],
    [{ $defs: { unused: { constructor: 1 } } }, 'schema.$defs.unused.constructor', 'not a JSON Schema keyword'],
    [{ anyOf: [{ type: 'strng' }] }, 'schema.anyOf[0].type', 'Did you mean "string"?'],
    [{ format: 'datetime' }, 'schema.format', 'Did you mean "date-time"?'],
    [{ required: true }, 'schema.required', 'list of property names'],
    [{ maxLength: -1 }, 'schema.maxLength', '0 or more'],
    [{ $async: true }, 'schema.$async', 'not supported'],
    [{ $schema: 'http://json-schema.org/draft-04/schema#' }, 'schema.$schema', 'draft-07'],
    [{ $schema: 'https://json-schema.org/draft/2020-12/schema', items: [{}] }, 'schema.items', 'prefixItems'],
    [{ pattern: '^(?=a)' }, 'schema.pattern', 'lookahead'],
    [{ pattern: '(?<!a)b' }, 'schema.pattern', 'lookbehind'],
    [{ pattern: '(?<a>.)\\k<a>' }, 'schema.pattern', 'backreference'],
    [{ pattern: '(?i)a' }, 'schema.pattern', 'inline flag'],
    [{ pattern: `(${'.'.repeat(30)}){1000}` }, 'schema.pattern', '20000 instructions'],
    [{ pattern: 'a{1001}' }, 'schema.pattern', '1000 at most'],
    [{ patternProperties: { '(': {} } }, 'schema.patternProperties.(', 'not a regular expression'],
    [{ $ref: '#/$defs/adress', $defs: { address: {} } }, 'schema.$ref', 'Did you mean "#/$defs/address"?'],
    [{ $ref: '#/examples/0', examples: [{}] }, 'schema.$ref', 'does not point to a subschema'],
    [{ $ref: '#' }, 'schema.$ref', 'loop'],
    [{ $defs: { a: { not: { $ref: '#/$defs/b' } }, b: { $ref: '#/$defs/a' } } }, 'schema.$defs.b.$ref', 'loop'],
    [JSON.parse('{"properties": {"__proto__": false}}'), 'schema.properties', '__proto__'],
  ])('%j', (schema, path, message) => expect(refusal(schema)).toEqual({ [path]: saying(message) }));

  test('is told the limit that it passed', () => {
    const nested = (depth: number) => times(depth, () => 0).reduce<Json>((items) => ({ items }), {});
    expect(refusal({ description: 'a'.repeat(70_000) })).toEqual({ schema: 'is larger than 64 KiB' });
    expect(refusal({ allOf: times(2000, () => true) })).toEqual({ schema: 'has more than 2000 subschemas' });
    expect(refusal({ oneOf: times(501, () => true) })).toEqual({ 'schema.oneOf[500]': saying('500 alternatives') });
    expect(refusal(nested(65))).toEqual({ schema: 'is nested more than 64 levels deep' });
    expect(refusal(nested(100_000))).toEqual({ schema: expect.any(String) });
    expect(refusal({ pattern: '.{1,1000}'.repeat(11) })).toEqual({ 'schema.pattern': saying('20000 instructions') });
  });
});

describe('bounded work', () => {
  test('cuts off references that double at each level, and recovers', () => {
    const $defs = Object.fromEntries(times(40, (n) => [n, { allOf: times(2, () => ({ $ref: `#/$defs/${n + 1}` })) }]));
    const schema = { properties: { a: { $ref: '#/$defs/0' } }, $defs: { ...$defs, 40: {} } };
    expect(check(schema, { a: 1 })).toEqual(tooCostly);
    expect(check(schema, {})).toBeUndefined();
  });

  test('cuts off work that doubles with the depth of the value, even under "not"', () => {
    const twice = { allOf: times(2, () => ({ items: { $ref: '#/not' } })) };
    expect(
      check(
        { not: twice },
        times(31, () => 0).reduce<Json>((inner) => [inner], []),
      ),
    ).toEqual(tooCostly);
  });

  test('cuts off a pattern with very many threads on a long text', () => {
    expect(check({ pattern: '[ab]*a[ab]{999}$' }, 'ab'.repeat(120_000))).toEqual(tooCostly);
  });

  test('does not backtrack', () => {
    const text = `${'a'.repeat(250_000)}!`;
    expect(check({ pattern: '^(a+)+$' }, text)).toEqual({ payload: saying('must match') });
    expect(check({ format: 'url' }, `http://${':'.repeat(250_000)} `)).toEqual({ payload: 'must be a valid url' });
  });

  test.each<[string, Json, Json]>([
    ['unique objects', { uniqueItems: true }, times(20_000, (id) => ({ id }))],
    ['a long enum', { items: { enum: times(8000, (n) => n) } }, times(50_000, () => 7999)],
    ['counted patterns', { items: { pattern: '^.{1,1000}$' } }, times(250, () => 'a'.repeat(1000))],
    [
      'a late match',
      { contains: { $ref: '#/$defs/one' }, $defs: { one: { const: 1 } } },
      [...times(120_000, () => 0), 1],
    ],
    ['many options', { oneOf: times(500, (n) => ({ const: n, title: `Option ${n}` })) }, 499],
  ])('accepts a large value with %s', (_, schema, value) => expect(check(schema, value)).toBeUndefined());
});
