import { expect, it } from 'vitest';

import { type Draft, draftOf, placeErrors, readDraft } from '../../console/src/schema-form/draft.js';
import { shapeOf } from '../../console/src/schema-form/shape.js';

const text = { type: 'string' };

function read(schema: unknown, draft?: Draft) {
  const shape = shapeOf(schema);
  return readDraft(shape, draft ?? draftOf(shape), 'output');
}

it.each([
  ['a union', { type: ['string', 'number'] }],
  ['a tuple', { type: 'array', prefixItems: [text] }],
  ['a map', { type: 'object', additionalProperties: text }],
  ['a property that only a condition names', { properties: { a: text }, if: {}, then: { required: ['b'] } }],
  ['a reference to itself', { $ref: '#' }],
  ['a reference that is not a pointer', { $ref: '#anchor' }],
  ['anything at all', true],
])('leaves %s to the box for JSON', (_, schema) => {
  expect(shapeOf(schema).kind).toBe('json');
});

it('stops drawing where a schema contains itself, or its references multiply', () => {
  expect(shapeOf({ properties: { name: text, parent: { $ref: '#' } } })).toMatchObject({
    properties: [{ shape: { kind: 'text' } }, { shape: { kind: 'json' } }],
  });
  const $defs = Array.from({ length: 40 }, (_, level) => {
    const next = { $ref: `#/$defs/${level + 1}` };
    return { properties: { left: next, right: next } };
  });
  const drawn = JSON.stringify(shapeOf({ $ref: '#/$defs/0', $defs: { ...$defs } })).match(/"group"/g)!;
  expect(drawn.length).toBeGreaterThan(40);
  expect(drawn.length).toBeLessThanOrEqual(1000);
});

it('gives an untouched form its defaults and what must be there, and nothing else', () => {
  const properties = {
    count: { type: 'integer', default: 0 },
    agreed: { type: 'boolean', default: false },
    codes: { type: 'array', items: text, default: ['a', 'b'] },
    place: { properties: { room: text }, default: { room: '12' } },
    none: { type: 'array', items: text },
    unknown: { anyOf: [text, { type: 'null' }] },
    skipped: { required: ['tags', 'kind'], properties: { tags: { type: 'array', items: text }, kind: { const: 'x' } } },
    constructor: text,
  };
  expect(read({ required: ['none', 'unknown'], properties })).toEqual({
    value: { count: 0, agreed: false, codes: ['a', 'b'], place: { room: '12' }, none: [], unknown: null },
    problems: {},
  });
});

it('refuses what it would otherwise change or drop', () => {
  expect(read({ type: 'array', items: { type: 'number' } }, ['1,5', '9007199254740993', '', '-.5']).problems).toEqual({
    'output[0]': 'must be a number, such as 1.5',
    'output[1]': 'is too large to keep exactly',
    'output[2]': 'is empty: fill it in, or remove it',
  });
});

it('puts each error at the nearest field that is drawn', () => {
  const shape = shapeOf({ properties: { dose: text, doses: {} } });
  const errors = { 'output.dose': 'is required', 'output.doses.am': 'is wrong', 'output.other': 'is not allowed' };
  expect(placeErrors(shape, draftOf(shape), 'output', errors)).toEqual({
    'output.dose': 'This is required.',
    'output.doses': 'am is wrong.',
    output: 'other is not allowed.',
  });
});
