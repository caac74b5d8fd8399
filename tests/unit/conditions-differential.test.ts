import fc from 'fast-check';
import { Engine, type TopLevelCondition } from 'json-rules-engine';
import { expect, it } from 'vitest';

import { type Condition, evaluate } from '../../src/engine/conditions.js';
import { decoratorNames, operatorNames } from '../../src/engine/conditions/operators.js';
import type { Facts } from '../../src/engine/facts.js';
import type { Json } from '../../src/lib/json.js';

async function libraryAnswer(condition: Condition, facts: Facts): Promise<boolean> {
  const conditions = { all: [condition] } as TopLevelCondition;
  const engine = new Engine([{ conditions, event: { type: 'held' } }], { allowUndefinedFacts: true });
  return engine.run(facts).then(
    ({ events }) => events.length === 1,
    () => false,
  );
}

/** Checks the negation too, which tells a false answer from a failure. */
async function expectAgreement(condition: Condition, facts: Facts): Promise<void> {
  for (const given of [condition, { not: condition }]) {
    expect(evaluate(given, facts), JSON.stringify({ given, facts })).toBe(await libraryAnswer(given, facts));
  }
}

// Few distinct values, so that comparisons often hold.
const scalar = fc.constantFrom<Json>(null, true, false, 0, 1, 2, 10, -1.5, '', 'a', 'ab', '1', '10', '2x');
const list = fc.array(scalar, { maxLength: 3 });
const json: fc.Arbitrary<Json> = fc.oneof(
  scalar,
  list,
  fc.array(list, { maxLength: 2 }),
  fc.nat(1).map((k) => ({ k })),
);
const record = fc.record(
  {
    a: json,
    b: json,
    'odd key': scalar,
    list: list,
    rows: fc.array(fc.record({ n: fc.integer({ min: 0, max: 2 }), v: scalar, tags: list }, { noNullPrototype: true }), {
      maxLength: 3,
    }),
  },
  { requiredKeys: ['list', 'rows'], noNullPrototype: true },
);
const facts = fc.record({ event: record, input: record, item: json }, { requiredKeys: ['event'] });

const path = fc.constantFrom(
  '$',
  '$.a',
  '$.b',
  '$.a.k',
  '$.a.length',
  "$['odd key']",
  '$.missing.deeper',
  '$.list',
  '$.list[0]',
  '$.list.length',
  '$.list[*]',
  '$.list[0,1]',
  '$.list[1:]',
  '$.list[-1:]',
  '$.rows[1].v',
  '$.rows[*].v',
  '$.rows[*].tags',
  '$.rows[*].tags[*]',
  '$.rows[*].tags.length',
  '$.rows[?(@.n > 0)].v',
  '$.rows[?(@.n === 1 || @.v !== "a")].n',
  '$.rows[?(@.tags.length > 1)].n',
  '$..v',
);
const reference = fc.oneof(
  { weight: 6, arbitrary: fc.record({ fact: fc.constantFrom('event', 'event', 'input', 'item'), path }) },
  { weight: 1, arbitrary: fc.constant({ fact: 'item' as const }) },
);
const operator = fc
  .tuple(fc.array(fc.constantFrom(...decoratorNames), { maxLength: 4 }), fc.constantFrom(...operatorNames), fc.nat(4))
  .map(([decorators, name, count]) => [...decorators.slice(0, count), name].join(':'));
const comparison = fc
  .tuple(reference, operator, fc.oneof(json, list, reference))
  .map(([source, operator, value]): Condition => ({ ...source, operator, value }));

const { nested } = fc.letrec<{ nested: Condition }>((tie) => ({
  nested: fc
    .tuple(
      fc.oneof(
        { maxDepth: 3 },
        comparison,
        fc.record({ all: fc.array(tie('nested'), { maxLength: 3 }) }),
        fc.record({ any: fc.array(tie('nested'), { maxLength: 3 }) }),
        fc.record({ not: tie('nested') }),
      ),
      fc.constantFrom({}, {}, { priority: 2 }, { priority: 10, name: 'first' }),
    )
    .map(([condition, labels]) => ({ ...condition, ...labels })),
}));

it('knows every operator and decorator of json-rules-engine', () => {
  const { operators } = new Engine() as unknown as { operators: Record<string, Map<string, unknown>> };
  expect(new Set(operatorNames)).toEqual(new Set(operators.operators?.keys()));
  expect(new Set(decoratorNames)).toEqual(new Set(operators.decorators?.keys()));
});

it('agrees on each operator, bare and under each decorator, for each kind of operand', async () => {
  const operands: Json[] = [null, true, 1, 2, '1', 'a', [], [1, 'a'], [[1]], { toString: 1 }];
  for (const prefix of ['', ...decoratorNames.map((name) => `${name}:`)]) {
    for (const name of operatorNames) {
      for (const item of operands) {
        for (const input of operands) {
          await expectAgreement({ fact: 'item', operator: prefix + name, value: { fact: 'input' } }, { item, input });
        }
      }
    }
  }
});

it('agrees on paths, references and chains of decorators', async () => {
  await fc.assert(fc.asyncProperty(comparison, facts, expectAgreement), { seed: 1, numRuns: 3000 });
});

it('agrees on nested conditions with priorities', async () => {
  await fc.assert(fc.asyncProperty(nested, facts, expectAgreement), { seed: 1, numRuns: 1000 });
});
