import { describe, expect, it } from 'vitest';

import { condition, evaluate } from '../../src/engine/conditions.js';
import type { Facts } from '../../src/engine/facts.js';
import { StepError } from '../../src/engine/steps/step-type.js';
import type { Json } from '../../src/lib/json.js';

const event = {
  severity: 'high',
  limit: 5,
  at: '2025-03-01T10:00:00Z',
  box: { length: 12 },
  results: [
    { code: 'F32.1', score: 9, tags: ['a', 'b'] },
    { code: 'E11', score: 2, tags: [], note: 'a === b' },
  ],
};
const leaf = (path: string, operator: string, value: Json) => ({ fact: 'event', path, operator, value });
const holds = (given: unknown, facts: Facts = { event }) => evaluate(condition.parse(given), facts);
const refusal = (given: unknown) => condition.safeParse(given).error?.issues[0];

describe('evaluate', () => {
  it.each<[string, string, Json, boolean]>([
    ['$.severity', 'in', ['high', 'critical'], true],
    ['$.at', 'greaterThan', '2025-02-28', true],
    ['$.results[0].score', 'greaterThan', { fact: 'event', path: '$.limit' }, true],
    ['$.results[-1].code', 'equal', 'E11', true],
    ['$.results.length', 'equal', 2, true],
    ['$.box.length', 'equal', 12, true],
    ['$.results[*].score', 'everyFact:lessThan', 9, false],
    ['$.results[?@.score > 5].code', 'contains', 'F32.1', true],
    ['$.results[?(@.code === "E11")].score', 'contains', 2, true],
    ['$.results[?@.note == "a === b"].score', 'contains', 2, true],
    ['$.results[?@.tags.length > 1].score', 'everyFact:equal', 9, true],
    ['$.results[?match(@.code, "F3.*")].score', 'everyFact:equal', 9, true],
    ['$.results[?match(@.code, "32")].score', 'contains', 9, false],
    ['$.results[?search(@.code, "32")].score', 'contains', 9, true],
    ['$..severity', 'contains', 'high', true],
    ['$.results[?@.score > 99]', 'doesNotContain', 1, false],
    ['$.missing', 'equal', null, false],
    ['$.constructor.name', 'equal', 'Object', false],
  ])('%s %s %j is %s', (path, operator, value, expected) => {
    expect(holds(leaf(path, operator, value))).toBe(expected);
  });

  it('takes an absent fact as undefined', () => {
    expect(holds({ fact: 'item', path: '$.a', operator: 'notEqual', value: 1 })).toBe(true);
  });

  it('is false as a whole when a comparison cannot be made', () => {
    const broken = leaf('$.severity', 'in', { fact: 'event', path: '$.missing' });
    const sound = leaf('$.limit', 'equal', 5);
    expect([broken, { not: broken }, { any: [sound, broken] }].map((given) => holds(given))).toEqual([
      false,
      false,
      false,
    ]);
    expect(holds({ any: [broken, { ...sound, priority: 2, name: 'first' }] })).toBe(true);
  });
});

describe('bounds on evaluation', () => {
  const zeros = Array<number>(130_000).fill(0);
  const outOfWork = new StepError('limit_exceeded', 'The condition takes too much work on this data.', false);

  it('has room for the longest list that a payload can hold', () => {
    expect(holds(leaf('$.zeros[*]', 'everyFact:lessThan', 1), { event: { zeros } })).toBe(true);
  });

  it.each(['everyFact:everyValue:equal', 'everyFact:in'])('gives up on %s over two long lists', (operator) => {
    const given = leaf('$.list', operator, { fact: 'event', path: '$.list' });
    expect(holds(given, { event: { list: zeros.slice(0, 100) } })).toBe(true);
    expect(() => holds(given, { event: { list: zeros } })).toThrow(outOfWork);
  });

  it('shares the allowance between all the paths of a condition', () => {
    const all = Array.from({ length: 1000 }, () => leaf('$..*', 'notEqual', 1));
    expect(holds({ all }, { event: { zeros: [0] } })).toBe(true);
    expect(() => holds({ all }, { event: { zeros } })).toThrow(outOfWork);
  });

  it('runs a pattern that would make a backtracking engine hang', () => {
    const texts = [`${'a'.repeat(5000)}!`, 'aa'];
    expect(holds(leaf('$.texts[?match(@, "(a+)+")]', 'everyFact:equal', 'aa'), { event: { texts } })).toBe(true);
  });
});

describe('the condition schema', () => {
  it.each([
    ['$..a..b', /only once/],
    ['$[0,0][0,0]', /only one list/],
    ['$.a[?@.b[?@.c]]', /another filter/],
    ['$.a[?count(@..b) > 1]', /another filter/],
    ['$.a[?@.b == $.c]', /only the item/],
    ['$.a[?match(@.b, @.c)]', /cannot come from the data/],
    ['$.a[?match(@.b, "(?=a)")]', /pattern is not valid/],
    ['$.a[?match(@.b, "a{900}")]', /too large/],
    ['$.a[?match(@.b, "((abc){20}){20}")]', /too large/],
    ['$.a[(@.length-1)]', /not valid JSONPath/],
    ['$.a[', /not valid JSONPath/],
    ['payload.a', /starts with \$/],
    [`$${'.a'.repeat(300)}`, /at most 500/],
  ])('refuses the path %s', (path, message) => {
    expect(refusal(leaf(path, 'equal', 1))).toMatchObject({ path: ['path'], message: expect.stringMatching(message) });
    expect(refusal(leaf('$', 'equal', { fact: 'input', path }))?.path).toEqual(['value', 'path']);
  });

  it.each([
    ['equals', 'equal'],
    ['>=', 'greaterThanInclusive'],
    ['someFacts:equal', 'someFact'],
    ['not:contain', 'contains'],
  ])('suggests a mend for the operator %s', (operator, match) => {
    expect(refusal(leaf('$', operator, 1))).toMatchObject({ params: { suggestion: `Did you mean "${match}"?` } });
  });

  it.each([
    [{}, /tests nothing/],
    [{ all: [], any: [] }, /cannot stand beside/],
    [{ all: [], fact: 'event' }, /cannot stand beside/],
    [{ not: { fact: 'event', operator: 'equal' } }, /"value" is required/],
    [leaf('$', 'not:in', 3), /needs a list/],
    [leaf('$', 'someValue:equal', 'a'), /needs a list/],
    [leaf('$', 'equal', '{{ input.a }}'), /does not fill in placeholders/],
    [leaf('$', 'not:not:not:not:not:equal', 1), /at most 4 decorators/],
  ])('refuses %j', (given, message) => {
    expect(refusal(given)?.message).toMatch(message);
  });
});
