import fc from 'fast-check';
import { evaluate, unaryTest } from 'feelin';
import { expect, it } from 'vitest';

import { createBudget } from '../../../src/engine/conditions/budget.js';
import { Interpreter } from '../../../src/engine/decisions/feel/interpreter.js';
import { parseTests, parseValue } from '../../../src/engine/decisions/feel/parse.js';
import { fromJson, toJson } from '../../../src/engine/decisions/feel/values.js';

/** Small whole numbers and matching types, where binary floating point and feelin's coercions make no difference. */

const whole = fc.integer({ min: -3, max: 6 });
const facts = fc.record({ a: whole, b: whole, xs: fc.array(whole, { minLength: 1, maxLength: 4 }) });

/** Each `#` in a form is filled from the next of `parts`. */
const form = (forms: string[], ...parts: fc.Arbitrary<string>[]) =>
  fc.tuple(fc.constantFrom(...forms), ...parts).map(([text, ...fills]) => text.replace(/#/g, () => fills.shift()!));

const atom = fc.constantFrom('a', 'b', '0', '1', '2', '5');
const ranges = ['[#..9]', '(#..9)', '[-9..#)', '(-9..#]'];
const test = form(['#', '< #', '<= #', '> #', '>= #', ...ranges], atom);

const { number, truth, list } = fc.letrec<Record<'number' | 'truth' | 'list', string>>((tie) => {
  const [number, truth, list] = [tie('number'), tie('truth'), tie('list')];
  const shallow = { maxDepth: 3, depthIdentifier: 'feel' };
  return {
    number: fc.oneof(
      shallow,
      atom,
      form(
        ['# + #', '# - #', '(#) * #', 'abs(# - #)', 'max(#, #)', 'modulo(#, 3)', '{p: #, q: p + #}.q'],
        number,
        number,
      ),
      form(['(if # then # else #)'], truth, number, number),
      form(['count(#)', 'sum(append(#, 1))', 'min(append(#, 9))', 'append(#, 4)[1]', 'append(#, 4)[-1]'], list),
    ),
    truth: fc.oneof(
      shallow,
      form(['a < #', 'b = #', 'b != #', 'a >= #', '(a between # and 9)'], atom),
      form(['(# and #)', '(# or #)', 'not(#)'], truth, truth),
      form(['((#) in (#, #))'], number, test, test),
      form(['(some x in # satisfies x > #)', '(every x in # satisfies x <= #)', 'list contains(#, #)'], list, atom),
    ),
    list: fc.oneof(
      shallow,
      fc.constant('xs'),
      form(['[#, #]'], number, number),
      form(['(for x in # return x * #)', 'append(#, #)'], list, atom),
      form(['reverse(#)', 'concatenate(#, #)', 'union(#, #)', 'distinct values(#)'], list, list),
    ),
  };
});

function ours(given: Parameters<typeof fromJson>[0]) {
  const spend = createBudget();
  const read = fromJson(given, spend);
  return { spend, feel: new Interpreter(spend), scope: { names: read instanceof Map ? read : new Map() } };
}

it("computes what feelin's evaluator does", () => {
  const property = fc.property(fc.oneof(number, truth, list), facts, (text, given) => {
    const { spend, feel, scope } = ours(given);
    const expected: unknown = JSON.parse(JSON.stringify(evaluate(text, { ...given }).value));
    expect(toJson(feel.run(parseValue(text, []).parsed, scope), spend)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it("matches the cells that feelin's evaluator does", () => {
  const cell = form(['#', '#, #', 'not(#)', 'not(#, #)'], test, test);
  const property = fc.property(cell, whole, facts, (text, input, given) => {
    const { spend, feel, scope } = ours(given);
    const expected = unaryTest(text, { ...given, '?': input }).value;
    expect(feel.passes(parseTests(text, []).parsed, fromJson(input, spend), scope)).toBe(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
