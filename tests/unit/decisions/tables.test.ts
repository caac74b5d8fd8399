import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

import { decide } from '../../../src/engine/decisions/evaluate.js';
import { read, readTable } from './reading.js';

it('does not run a program that a later release has stored', async () => {
  const { program } = await readTable({ inputs: [], outputs: ['r'], rows: [[1]] });
  const resultIn = (format: number) =>
    decide({ id: 't', key: 't', version: 1, program: { ...program, format } }, {}, () => undefined).evaluation;
  expect(program.format).toBe(1);
  expect(resultIn(1).result).toBe(1);
  expect(resultIn(2).error?.message).toContain('a later release');
});

describe('hit policies', () => {
  const rows = [
    ['> 0', 0.1],
    ['> 1', 0.2],
    ['> 2', 0.1],
  ];
  const table = (hitPolicy: string, more = {}) =>
    readTable({ hitPolicy, inputs: ['n'], outputs: [{ name: 'fee', values: [0.2, 0.1], ...more }], rows });

  it.each([
    ['unique', expect.stringContaining('Rows 1, 2 match'), null, 9],
    ['any', expect.stringContaining('needs them to agree'), null, 9],
    ['first', 0.1, null, 9],
    ['priority', 0.2, null, 9],
    ['rule order', [0.1, 0.2], [], [9]],
    ['output order', [0.2, 0.1], [], [9]],
    ['collect', [0.1, 0.2], [], [9]],
    ['C+', 0.3, null, 9],
    ['collect min', 0.1, null, 9],
    ['COLLECT_MAX', 0.2, null, 9],
    ['count', 2, 0, 9],
  ])('%s, with two rows, none, and none but a default', async (policy, ...expected) => {
    const [plain, defaulted] = [await table(policy), await table(policy, { default: 9 })];
    expect([plain.result({ n: 2 }), plain.result({ n: 0 }), defaulted.result({})]).toEqual(expected);
  });

  it('gives the matched rows in the order of the result, also when they break the policy', async () => {
    expect((await table('output order')).evaluate({ n: 3 }).matchedRows).toEqual([2, 1, 3]);
    expect((await table('unique')).evaluate({ n: 3 })).toMatchObject({
      matchedRows: [1, 2, 3],
      error: { code: 'decision_failed' },
    });
    expect((await table('sum')).result({ n: 3 })).toBe(0.4);
  });

  it('holds inputs and outputs to their types and values, and names no value', async () => {
    const inputs = [
      { name: 'day', type: 'date' },
      { name: 'payer', values: ['A', 'B'] },
    ];
    const outputs = [
      { name: 'due', type: 'date' },
      { name: 'level', values: ['low'] },
    ];
    const { result } = await readTable({
      inputs,
      outputs,
      rows: [
        ['any', 'A', '=date(day) + @"P30D"', 'low'],
        ['any', 'B', null, 'high'],
      ],
    });
    expect(result({ day: '2026-01-31', payer: 'A' })).toEqual({ due: '2026-03-02', level: 'low' });
    expect(result({ day: 'secret' })).toBe('The decision "t" failed. The input "day" is not a date.');
    expect(result({ payer: 'secret' })).toMatch(/The input "payer" is not one of its allowed values\.$/);
    expect(result({ payer: 'B' })).toMatch(/The output "level" of row 2/);
  });
});

describe('warnings', () => {
  const warningsOf = async (hitPolicy: string, rows: unknown[][], inputs: unknown[] = ['a', 'b']) =>
    (await readTable({ hitPolicy, inputs, outputs: [{ name: 'r', values: ['hi', 'lo'] }], rows })).warnings.map(
      ({ kind, row, otherRows = [] }) => `${kind} ${row} ${otherRows.join()}`.trim(),
    );

  it('finds overlaps where the policy forbids them', async () => {
    const rows = [
      ['<= 5', 'x', 'hi'],
      ['5-9', 'x, y', 'hi'],
      ['> 8', 'not(x)', 'lo'],
      ['< 5', 'y', 'lo'],
    ];
    expect(await warningsOf('unique', rows)).toEqual(['OVERLAP 2 1', 'OVERLAP 3 2']);
    expect(await warningsOf('any', rows)).toEqual(['OVERLAP 3 2']);
    expect(await warningsOf('first', rows)).toEqual([]);
  });

  it('finds rows that others hide, alone or together, and cells that match nothing', async () => {
    const rows = [
      ['< 5', 'any', 'lo'],
      ['>= 5', 'x', 'lo'],
      ['1-9', 'x', 'hi'],
      ['2-3', 'y', 'lo'],
      ['any', 'x', 'lo'],
    ];
    expect(await warningsOf('first', rows)).toEqual(['UNREACHABLE 3 1,2', 'UNREACHABLE 4 1']);
    expect(await warningsOf('priority', rows)).toEqual(['UNREACHABLE 4 1']);
    const odd = [
      ['=[5..1]', 'x', 'hi'],
      ['1', 'z', 'hi'],
      ['1', '=x', 'mid'],
    ];
    expect(await warningsOf('collect', odd, ['a', { name: 'b', values: ['x'] }])).toEqual([
      'DOUBTFUL 3',
      'UNREACHABLE 1',
      'UNREACHABLE 2',
      'DOUBTFUL 3',
    ]);
  });

  it('agrees with trying every fact', async () => {
    const number = fc.constantFrom(
      '-',
      '1',
      '2',
      '< 2',
      '>= 2',
      '[1..3)',
      '(1..3]',
      '1, 3',
      'not(2)',
      'not(> 1)',
      'null',
    );
    const word = fc.constantFrom('-', '"a"', '"b"', '"a", "b"', 'not("a")');
    const facts = [null, 0, 1, 1.5, 2, 2.5, 3, 4].flatMap((a) => [null, 'a', 'b', 'c'].map((b) => ({ a, b })));
    const property = fc.asyncProperty(
      fc.array(fc.tuple(number, word), { minLength: 2, maxLength: 6 }),
      async (cells) => {
        const rows = cells.map(([a, b]) => [`= ${a}`, `= ${b}`, 'hi']);
        const { evaluate } = await readTable({ hitPolicy: 'collect', inputs: ['a', 'b'], outputs: ['r'], rows });
        const matches = facts.map((each) => evaluate(each).matchedRows);
        const where = (test: (row: number) => boolean) => rows.map((_, index) => index + 1).filter(test);
        const warned = async (policy: string) =>
          (await warningsOf(policy, rows)).map((text) => Number(text.split(' ')[1]));
        expect(await warned('first')).toEqual(where((row) => matches.every(([first]) => first !== row)));
        expect(await warned('unique')).toEqual(where((row) => matches.some((all) => all.indexOf(row) > 0)));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

it('says where the search stopped when a table takes too much work', async () => {
  const rows = Array.from({ length: 4000 }, (_, i) => `> ${i},same`);
  const { warnings, result } = await read('CSV', ['Hit policy,any', 'n,r', ...rows].join('\n'));
  expect(warnings).toMatchObject([{ kind: 'TOO_LARGE', row: expect.any(Number) }]);
  expect(result({ n: 5000 })).toBe('same');
});

it('takes 10,000 rows, checks them all, and refuses one more', async () => {
  const rows = Array.from({ length: 10_000 }, (_, i) => `P${i % 50},${i * 10}-${i * 10 + 9},${i}.25`);
  const sheet = (more: string[]) => read('CSV', ['Hit policy,unique', 'payer,units,fee', ...more].join('\n'));
  const { warnings, evaluate } = await sheet([...rows.slice(0, -1), 'any,5,1']);
  expect(warnings).toMatchObject([{ kind: 'OVERLAP', row: 10_000, otherRows: [1], line: 10_002 }]);
  expect(evaluate({ payer: 'P48', units: 99_985 })).toMatchObject({ result: 9998.25, matchedRows: [9999] });
  expect((await sheet([...rows, 'any,5,1'])).kinds).toEqual(['TOO_LARGE']);
});

it('runs a json-rules-engine rule set by its priorities', async () => {
  const rule = (type: string, priority: number, conditions: object) => ({
    conditions,
    priority,
    event: { type, params: { priority } },
  });
  const old = rule('old', 1, {
    all: [{ fact: 'patient', path: '$.age', operator: 'greaterThan', value: { fact: 'age limit' } }],
  });
  const { evaluate } = await readTable([
    old,
    rule('risk', 5, { not: { fact: 'flags', operator: 'doesNotContain', value: 'risk' } }),
  ]);
  expect(evaluate({ patient: { age: 70 }, 'age limit': 65, flags: ['risk'] })).toMatchObject({
    result: [{ type: 'risk', params: { priority: 5 } }, { type: 'old' }],
    matchedRows: [2, 1],
  });
  const broken = await readTable({
    rules: [
      rule('a', 1, { any: [{ condition: 'named' }] }),
      rule('b', 1, { all: [{ fact: 'a', operator: 'eq', value: 1 }] }),
    ],
  });
  expect(broken.problems).toEqual([
    expect.stringContaining('named conditions are not supported'),
    expect.stringContaining('Did you mean "equal"'),
  ]);
});

it('reads YAML rows by name, and says where a mistake is', async () => {
  const source = 'inputs: [a, b]\noutputs: [r]\nrows:\n  - { when: { b: [x, "1"] }, then: { r: { list: [1] } } }\n';
  expect((await read('YAML', source)).result({ b: '1' })).toEqual({ list: [1] });
  expect((await read('YAML', `${source}  - [1, 2]\n`)).problems).toEqual([
    expect.stringMatching(/^t, line 5, row 2: This row has 2 inputs and 0/),
  ]);
  expect((await read('YAML', source.replace('b:', 'c:'))).problems).toEqual([
    expect.stringMatching(/^line 4, row 1: .*"c"/),
  ]);
});
