import { expect, it } from 'vitest';

import { inSheetNotation, readSheetNotation } from '../../../src/engine/decisions/formats/notation.js';
import type { Table } from '../../../src/engine/decisions/model.js';
import type { Pace } from '../../../src/lib/pacing.js';

const pace: Pace = async (piece) => piece();

const tableOf = (rows: [string, string][]): Table => ({
  hitPolicy: 'FIRST',
  loose: true,
  inputs: [{ name: 'Level of care', expression: 'Level of care', values: null }],
  outputs: [{ name: 'Result', values: '"Yes", "No"', default: '"No"' }],
  rows: rows.map(([input, output]) => ({ inputs: [input], outputs: [output] })),
});

it('spells cells plainly, and reads back the very same FEEL', async () => {
  const table = tableOf([
    ['"IOP", "PHP"', '"Yes"'],
    ['-', ''],
    ['"any"', '"12"'],
    ['"9-16"', 'base * 2'],
    ['"a\u00A0b","c"', '"two\\nlines"'],
    ['< date("2026-01-01")', '"=1"'],
  ]);
  const spelt = inSheetNotation(table);
  expect(spelt).toMatchObject({ inputs: [{ expression: '' }], outputs: [{ values: 'Yes, No', default: 'No' }] });
  expect(spelt.rows.slice(0, 2)).toEqual(
    tableOf([
      ['IOP, PHP', 'Yes'],
      ['any', '-'],
    ]).rows,
  );
  expect(await readSheetNotation(spelt, pace)).toEqual({ table, problems: [] });
});

it('places what it cannot read, and takes no empty row for a rule', async () => {
  const { problems } = await readSheetNotation(
    tableOf([
      ['16-9', 'Yes'],
      ['', ' '],
      ['1', '90%'],
      ['1'.repeat(4001), '1'],
    ]),
    pace,
  );
  expect(problems.map(({ kind, row, column }) => [kind, row, column])).toEqual([
    ['AMBIGUOUS', 1, 1],
    ['AMBIGUOUS', 2, undefined],
    ['AMBIGUOUS', 3, 2],
    ['TOO_LARGE', 4, 1],
  ]);
});
