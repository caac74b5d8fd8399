import fc from 'fast-check';
import { expect, it } from 'vitest';

import { decodeSource } from '../../../src/core/decisions/decode.js';
import { textLiteral } from '../../../src/engine/decisions/formats/cells.js';
import { writeCsv } from '../../../src/engine/decisions/formats/csv-export.js';
import { read, readTable } from './reading.js';

const sheet = (...lines: string[]) => read('CSV', lines.join('\r\n'));

it('reads a plain sheet as Excel saves it in Europe', async () => {
  const { model, result } = await sheet(
    '\uFEFFFees for 2026;;;;',
    ';;;;',
    'Rule;Payer Type ;PHQ-9 score;Fee;Notes',
    '1;Médicaid, Self-Pay;9-16;1.200,50 €;usual',
    ';;;;',
    '2;ANY;> 16,5;0,1;',
    '3;Otherwise;;7;',
    ';;;;',
  );
  expect(model.name).toBe('Fees for 2026');
  const facts = [
    { 'Payer Type': 'Médicaid', 'PHQ-9 score': 9 },
    { payer_type: 'SELF-PAY', phq9Score: '16' },
    { phq9_score: 17 },
    {},
  ];
  expect(facts.map((each) => result(each))).toEqual([1200.5, 1200.5, 0.1, 7]);
});

it('reads settings, marked columns, and the rows that describe them', async () => {
  const { table } = await sheet(
    'sep=\t',
    'HIT POLICY:\tOutput Order',
    'Matching: exact',
    '#\tOUT: level\tIf: patient.age\tthen: due',
    'Values\thigh, Yes',
    'Type\t\tNumber',
    "\thigh\t65+\t'=start + 1",
    'Default\tYes',
  );
  expect(table).toEqual({
    hitPolicy: 'OUTPUT_ORDER',
    loose: false,
    inputs: [{ name: 'patient.age', expression: 'patient.age', type: 'number', values: null }],
    outputs: [
      { name: 'level', type: null, values: '"high", "Yes"', default: '"Yes"' },
      { name: 'due', type: null, values: null, default: null },
    ],
    rows: [{ inputs: ['>= 65'], outputs: ['"high"', 'start + 1'], note: null }],
  });
});

const cell = (text: string) => sheet('a,r', `"${text.replaceAll('"', '""')}",x`);

it('reads cells as people type them', async () => {
  const readings = {
    '–': '-',
    '9 – 16': '[9..16]',
    '09-16': '[9..16]',
    '-5 to -1': '[-5..-1]',
    '(0.5..2]': '(0.5..2]',
    '[5-10)': '[5..10)',
    '(5-10)': '"(5-10)"',
    '≥ $1,000': '>= 1000',
    '1,234.50': '1234.50',
    '1, 2, 5-7': '1, 2, [5..7]',
    '1,2,3': '1, 2, 3',
    '<> IOP, PHP': 'not("IOP", "PHP")',
    'Not(IOP)': 'not("IOP")',
    'Not started': '"Not started"',
    'Residential (adult, male)': '"Residential (adult, male)"',
    '“Smith, J”': '"Smith, J"',
    '7.5E+01': '75',
    '１２': '12',
    '2026/03/04': 'date("2026-03-04")',
    TRUE: 'true',
    Yes: '"Yes", true',
    '00123': '"00123"',
    'F10-F19': '"F10-F19"',
    '555-123-4567': '"555-123-4567"',
    '3.7.1': '"3.7.1"',
    '< 2026-01-01': '< date("2026-01-01")',
    '2026-01-01 to 2026-02-01': '[date("2026-01-01")..date("2026-02-01")]',
    '9:00-17:00': '[time("09:00")..time("17:00")]',
    'starts with(?, "F1")': 'starts with(?, "F1")',
  };
  for (const [text, feel] of Object.entries(readings))
    expect.soft((await cell(text)).table?.rows[0]!.inputs[0], text).toBe(feel);
});

it('names the cell and the cause where a file is ambiguous', async () => {
  const causes = {
    '1,234': 'one number or a list',
    '16-Sep': 'made into a date',
    '01/02/2026': 'either way round',
    '22-6': 'backwards',
    '90%': '% sign',
    '1.2E+11': 'shortens',
    '#NAME?': 'apostrophe',
    '> 5 days': 'is not FEEL',
    '>= 5 and < 10': 'Write a range',
    '> 5 < 10': 'Write a range',
    '=> 5': 'may mean >= or >',
    '[5, 10]': 'a range or two values',
  };
  for (const [text, cause] of Object.entries(causes)) {
    expect.soft((await cell(text)).problems, text).toEqual([expect.stringMatching(new RegExp(`cell A2: .*${cause}`))]);
  }
  const first = async (...lines: string[]) => (await sheet(...lines)).problems[0];
  expect(await first('a;fee', '', 'x;1.234')).toMatch(/^cell B3: "1.234" may be 1.234 or 1234/);
  expect((await sheet('Decimal mark;comma', 'a;fee', 'x;1.234')).result({ a: 'x' })).toBe(1234);
  expect(await first('a,fee', 'x,1,5')).toMatch(/^cell C2: This cell has no heading/);
  expect(await first('in: a,b,out: c', '1,2,3')).toMatch(/^cell B1: "b" may be an input or an output/);
  expect(await first('x,> 5,1', 'y,any,2')).toMatch(/^cell B1: .*names the columns/);
  expect(await first('a,b,r', 'x,y,1', 'Printed on Monday')).toMatch(/^cell A3: .*a rule or a remark/);
  expect(await first('a,b,r', 'x,y,1', 'Total,,1')).toMatch(/^cell A3: .*row of totals/);
  expect(await first('a,b,r', '-,,-', 'x,y,1')).toMatch(/^cell A2: .*a divider/);
  expect(await first('a,b,r', ',(days),$', 'x,1,1')).toMatch(/^cell B2: .*row of units/);
  expect(await first('a,b,r')).toMatch(/no rule below the header/);
  expect(await first('a,r', 'x,"open', 'y,2')).toMatch(/^cell B2: A quotation mark is never closed/);
  expect(await first('Hit policy,frist', 'a,r')).toMatch(/^cell B1: .*Did you mean "FIRST"/);
});

it('warns of a cell that is unlike its column, and finds a result that is not last', async () => {
  const cellsOf = async (...lines: string[]) => (await sheet(...lines)).warnings.map(({ cell }) => cell);
  expect(await cellsOf('code,fee', 'H15,1', '90837,n/a', 'H16,3')).toEqual(['B3']);
  expect(await cellsOf('code,fee', '>= F10,1')).toEqual(['A2']);
  expect(await cellsOf('fee,visits', '1,> 10')).toEqual(['B2']);
  expect((await sheet('Result,visits', '1,> 10')).result({ visits: 11 })).toBe(1);
});

it("refuses a spreadsheet's serial numbers in a column of dates, and doubts them under a date's name", async () => {
  const typed = (...rows: string[]) =>
    sheet('#,in: seen,in: gap,out: due', 'type,date,days and time duration,date', ...rows);
  expect((await typed('1,45658,,', '2,45658-45689,P3D,', '3,not(< 45658),,45700')).problems).toEqual([
    expect.stringMatching(/cell B3: 45658 is a number, .* holds a date. Write it as 2026-03-24/),
    expect.stringContaining('cell B4: 45658 is a number'),
    expect.stringMatching(/cell C4: "P3D" is text, .* Write it as duration\("P3D"\)/),
    expect.stringContaining('cell B5: 45658 is a number'),
    expect.stringContaining('cell D5: 45700 is a number'),
  ]);
  const mended = await typed('1,< 2025-01-01,"duration(""P3D"")",2025-02-12');
  expect(mended.result({ seen: '2024-12-31', gap: 'P3D' })).toBe('2025-02-12');
  const listed = { inputs: [{ name: 'day', type: 'date' }], outputs: ['r'], rows: [[['2025-01-01', '2025-07-04'], 1]] };
  expect((await readTable(listed)).result({ day: '2025-07-04' })).toBe(1);

  const { warnings } = await sheet('admitDate,Code,Updates,r', '>= 45658,45658,45658,1');
  expect(warnings).toMatchObject([{ cell: 'A2', message: expect.stringContaining('read as a number') }]);
});

it('decodes what Excel writes, and does not guess at other code pages', () => {
  const text = 'a;r\ncafé;5 €';
  expect(decodeSource('CSV', Buffer.from(`\uFEFF${text}`, 'utf16le'))).toEqual({ text });
  expect(decodeSource('CSV', Buffer.from(text.replace('€', '\x80'), 'latin1'))).toEqual({
    text,
    assumption: expect.stringContaining('"café"'),
  });
  const russian = Buffer.from([0xc8, 0xec, 0xff, 0xf0, 0xe5, 0xea]);
  expect(() => decodeSource('CSV', russian)).toThrow(/line 1.*charset/);
  expect(decodeSource('CSV', russian, 'windows-1251').text).toBe('Имярек');
});

it('exports a sheet that runs no formula, and imports as the same table', async () => {
  const awkward = [
    'any',
    '-',
    '=1+1',
    "'=x",
    '@a',
    '+1',
    '9-16',
    '1,234',
    'a, b',
    'a;b',
    'TRUE',
    'Yes',
    ' x',
    '007',
    'Sep-16',
    'a\nb',
    '"',
    'default',
    '5%',
    '',
    'é\\',
  ];
  const text = fc.oneof(fc.constantFrom(...awkward), fc.string({ maxLength: 6 })).map(textLiteral);
  const test = fc.oneof(
    text,
    fc.constantFrom(
      '-',
      '-5',
      '1.234',
      '[9..16]',
      '>= 1000',
      '>5',
      '[1, 2]',
      'not("a", "b")',
      '? > b',
      '1, 234',
      '"a","b"',
      'null',
    ),
  );
  const value = fc.oneof(text, fc.constantFrom('', '-5', '1.234', 'a * 0.1', '-a', 'true', '{x: 1}'));
  const rows = fc.array(fc.tuple(test, test, value, fc.constantFrom('', '=cmd()', '-x')), { maxLength: 5 });
  const property = fc.asyncProperty(rows, value, async (cells, otherwise) => {
    const { model, table } = await readTable({
      name: '=Fees, 2026',
      description: 'For; all',
      inputs: [
        { name: 'Age at intake', expression: 'patient.age + 1', type: 'number', values: '>= 0' },
        'time in care',
      ],
      outputs: [{ name: 'Notes', values: ['1-2', 'a, b', 3], default: `=${otherwise}` }],
      rows: cells.map(([a, b, r, note]) => ({
        when: { 'Age at intake': `= ${a}`, 'time in care': `= ${b}` },
        then: { Notes: `=${r}` },
        note,
      })),
    });
    const csv = writeCsv(model, table);
    expect(csv).not.toMatch(/(^|,)(?<!"[^"\n]*,)[=+@]/m);
    const again = await read('CSV', csv);
    expect([again.problems, again.model]).toEqual([[], model]);
  });
  await fc.assert(property, { seed: 2, numRuns: 150 });
});
