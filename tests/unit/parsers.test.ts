import fc from 'fast-check';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, it } from 'vitest';

import { changesFrom, decodeCursor, encodeCursor } from '../../src/core/feed/cursor.js';
import type { Batch } from '../../src/core/feed/store.js';
import { cursorOf, windowOf } from '../../src/core/paging.js';
import { addDuration, anyDuration, businessSpanOf, nominalMs } from '../../src/engine/durations.js';
import { eventGlob, fitsGlob } from '../../src/engine/globs.js';
import { render, renderText, template } from '../../src/engine/templates.js';
import { AppError } from '../../src/lib/errors.js';
import { dmn, read, readTable } from './decisions/reading.js';

const runs = (numRuns: number) => ({ seed: 1, numRuns });

/** Text made of a grammar's own pieces gets much further into its parser than random characters do. */
const soup = (pieces: string[], maxLength: number) =>
  fc.string({
    unit: fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 12 }, fc.string({ unit: 'binary', maxLength: 1 })),
    maxLength,
    size: 'max',
  });

/** Any error but the product's own, for bad input, goes on up. */
function orRefused<Result>(parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof AppError && error.code === 'invalid_input') return undefined;
    throw error;
  }
}

describe('templates', () => {
  const quoted = (text: string, mark = '"') => mark + text.replace(/["'\\]/g, '\\$&') + mark;
  const text = soup([...'{}"\'\\.[] a', '{{', '}}'], 6);

  it('read the value at any path, however its keys are written', () => {
    const key = fc.oneof(
      fc.stringMatching(/^[a-zé_$-]{1,4}$/).map((name) => ({ name, written: `.${name}` })),
      fc.nat(20).map((index) => ({ name: String(index), written: `[${index}]` })),
      fc.tuple(text, fc.constantFrom('"', "'")).map(([name, mark]) => ({ name, written: `[${quoted(name, mark)}]` })),
    );
    fc.assert(
      fc.property(fc.array(key, { maxLength: 4 }), text, text, (keys, value, before) => {
        const input = keys.reduceRight<string | object>((inner, { name }) => ({ [name]: inner }), value) as never;
        const placeholder = `{{ input${keys.map(({ written }) => written).join('')} }}`;
        expect(render(placeholder, { input })).toBe(value);
        expect(renderText(`{{${quoted(before)}}}${placeholder}.`, { input })).toBe(`${before}${value}.`);
      }),
      runs(500),
    );
  });

  it('either render, or are refused with advice', () => {
    fc.assert(
      fc.property(soup([...'{}"\\.[]0 ', '{{', '{{ input', '}}', '.a', '["a"]'], 6), (source) => {
        const { error } = template.safeParse(source);
        if (error) expect(error.issues).toMatchObject([{ params: { suggestion: expect.any(String) } }]);
        else if (source.includes('{{')) expect(renderText(source, { input: {} })).not.toBe(source);
        else expect(render(source, {})).toBe(source);
      }),
      runs(500),
    );
  });
});

describe('durations', () => {
  it('add up alike in every spelling', () => {
    const amounts = fc.tuple(fc.nat(50), fc.nat(400), fc.nat(99), fc.nat(999), fc.nat(999));
    fc.assert(
      fc.property(amounts, fc.constantFrom('', ' '), ([w, d, h, m, s], gap) => {
        const spellings = [
          [`${w}w`, `${d}d`, `${h}h`, `${m}m`, `${s}s`].join(gap),
          [`${s}${gap}Seconds`, `${m}${gap}min`, `${h}${gap}hours`, `${d}${gap}days`, `${w}${gap}week`].join(' '),
          `P${w}W${d}DT${h}H${m}M${s}S`,
        ];
        const ms = ((((w * 7 + d) * 24 + h) * 60 + m) * 60 + s) * 1000;
        expect(spellings.map((each) => addDuration(5, each))).toEqual(spellings.map(() => 5 + ms));
        expect(businessSpanOf(`${d} business days ${h} working hours`)).toEqual({ days: d, openMs: h * 3_600_000 });
      }),
      runs(300),
    );
  });

  it('count months as Temporal does, in both directions', () => {
    const from = fc.date({ min: new Date('1990-01-01'), max: new Date('2110-01-01'), noInvalidDate: true });
    fc.assert(
      fc.property(
        from,
        fc.nat(100),
        fc.nat(40),
        fc.constantFrom(1 as const, -1 as const),
        (date, months, days, sign) => {
          const start = Temporal.Instant.fromEpochMilliseconds(date.getTime()).toZonedDateTimeISO('UTC');
          const end = start.add({ months: sign * months, days: sign * days });
          expect(addDuration(date.getTime(), `${months}mo ${days}d`, sign)).toBe(end.epochMilliseconds);
        },
      ),
      runs(300),
    );
  });

  it('either have a length within ten years, or are refused with advice', () => {
    fc.assert(
      fc.property(soup([...'019. PTYMDHSdhmy-', '1d', '30m', '1.5h', '2mo', ' business days', '99999'], 4), (text) => {
        const { error } = anyDuration.safeParse(text);
        if (error) expect(error.issues).toMatchObject([{ params: { suggestion: expect.any(String) } }]);
        else
          expect(nominalMs(text)).toSatisfy((ms: number) => Number.isInteger(ms) && ms >= 0 && ms <= nominalMs('10y'));
      }),
      runs(400),
    );
  });
});

it('takes as a glob any event name with stretches starred out, and it fits the name', () => {
  const piece = fc.tuple(fc.stringMatching(/^[aB1][aB1_.:-]{0,3}$/), fc.boolean());
  fc.assert(
    fc.property(fc.array(piece, { minLength: 1 }), (pieces) => {
      const glob = eventGlob.parse(pieces.map(([text, starred]) => (starred ? '*' : text)).join(''));
      const name = pieces.map(([text]) => text).join('');
      expect([fitsGlob(glob, name), fitsGlob(glob, `${name}z`)]).toEqual([true, glob.endsWith('*')]);
    }),
    runs(500),
  );
});

describe('cursors', () => {
  const tampered = (cursor: string, at: number, cut: number, text: string) => {
    const plain = Buffer.from(cursor, 'base64url').toString();
    return Buffer.from(plain.slice(0, at) + text + plain.slice(at + cut)).toString('base64url');
  };
  const edit = fc.tuple(fc.nat(36), fc.nat(3), soup([...'019af:-. \n', '9'.repeat(20)], 2));

  it('of a page give back their ID, and when changed give some ID or are refused', () => {
    fc.assert(
      fc.property(fc.uuid(), edit, fc.string(), (id, change, noise) => {
        expect(windowOf({ after: cursorOf({ id }) }).afterId).toBe(id);
        for (const after of [tampered(cursorOf({ id }), ...change), noise])
          expect(orRefused(() => windowOf({ after }).afterId) ?? id).toMatch(/^[\da-f-]{36}$/i);
      }),
      runs(400),
    );
  });

  it('of the feed resume with exactly the changes that follow', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1e14 }), fc.array(fc.integer({ min: 1, max: 4 })), (first, sizes) => {
        const batches = sizes.map((length, n): Batch => ({
          position: first + n,
          createdAt: new Date(1.8e12 + n),
          changes: Array.from({ length }, (_, index) => ({ topic: 'workflow', id: `${n}.${index}`, key: 'w' })),
        }));
        const all = [...changesFrom(batches, { position: first, index: 0 })];
        expect(all.map(({ change }) => change)).toEqual(batches.flatMap(({ changes }) => changes));
        for (const [seen, { next }] of all.entries()) {
          const cursor = decodeCursor(encodeCursor(next));
          expect(cursor).toEqual(next);
          expect([...changesFrom(batches.slice(cursor.position - first), cursor)]).toEqual(all.slice(seen + 1));
        }
      }),
      runs(100),
    );
  });

  it('of the feed, when changed, give a place that the database can look up or are refused', () => {
    const given = { position: 12_345, index: 67, mark: 'mjd2k9x0' };
    fc.assert(
      fc.property(edit, fc.string(), (change, noise) => {
        for (const text of [tampered(encodeCursor(given), ...change), noise]) {
          const { position, index } = orRefused(() => decodeCursor(text)) ?? given;
          expect(Number.isSafeInteger(position) && position > 0 && index >= 0 && index < 2 ** 31).toBe(true);
        }
      }),
      runs(400),
    );
  });
});

describe('decision tables', () => {
  const number = fc.integer({ min: 0, max: 9 });
  type Cell = [text: string, holds: (value: number) => boolean];
  const cell = fc.tuple(number, number).chain(([a, more]) => {
    const b = a + more + 1;
    return fc.constantFrom<Cell>(
      ['any', () => true],
      [`${a}`, (n) => n === a],
      [`${a}-${b}`, (n) => n >= a && n <= b],
      [`${a} to ${b}`, (n) => n >= a && n <= b],
      [`(${a}..${b}]`, (n) => n > a && n <= b],
      [`${a}+`, (n) => n >= a],
      [`≤ ${a}.5`, (n) => n <= a + 0.5],
      [`< ${a}, > ${b}`, (n) => n < a || n > b],
      [`<> ${a}, ${b}`, (n) => n !== a && n !== b],
    );
  });

  it('match the rows that their cells say, in CSV and in YAML alike', async () => {
    const table = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 5 });
    const facts = fc.array(fc.record({ a: number, b: number }), { minLength: 10 });
    const property = fc.asyncProperty(table, facts, fc.constantFrom(',', '\t', '|'), async (cells, all, delimiter) => {
      const rows = cells.map(([[a], [b]]) => [a, b, 'x']);
      const lines = [['Hit policy', 'collect'], ['a', 'b', 'r'], ...rows];
      const csv = lines.map((line) => line.map((text) => (text.includes(',') ? `"${text}"` : text)).join(delimiter));
      const expected = all.map(({ a, b }) => cells.flatMap(([[, x], [, y]], row) => (x(a) && y(b) ? row + 1 : [])));
      for (const { evaluate } of [
        await read('CSV', csv.join('\n')),
        await readTable({ hitPolicy: 'collect', inputs: ['a', 'b'], outputs: ['r'], rows }),
      ])
        expect(all.map(({ a, b }) => evaluate({ a, b }).matchedRows)).toEqual(expected);
    });
    await fc.assert(property, runs(30));
  });

  const inCell = [
    ...'019.,-+<>=?()[]{}"\\ %$:/aE',
    '..',
    ' to ',
    'not(',
    '2026-02-30',
    '25:00',
    'null',
    'date("',
    ' and ',
  ];
  const sources = {
    CSV: 'Hit policy,first\nin: a,in: b,out: r\nType,number\n1-5,"x, y",1.5\nany,any,=a+1\nDefault,,0\n',
    YAML: 'hitPolicy: collect sum\ninputs: [a, { name: b, type: number }]\noutputs: [{ name: r, default: 0 }]\nrows:\n  - [1-5, any, 1]\n  - { when: { b: "> 3" }, then: { r: =a } }\n',
    DMN: dmn(
      '<decision id="d" name="d"><decisionTable><input><inputExpression><text>a</text></inputExpression></input><output name="r"/><rule><inputEntry><text>1</text></inputEntry><outputEntry><text>2</text></outputEntry></rule></decisionTable></decision>',
    ),
  };

  async function expectReadOrRefused(format: keyof typeof sources, source: string) {
    const { problems, evaluate } = await read(format, source);
    if (problems.length === 0) expect(evaluate({ a: 1, b: 'x' })).toHaveProperty('matchedRows');
    for (const problem of problems)
      expect(problem).not.toMatch(/undefined|\[object|Cannot read prop|is not a function/);
  }

  it('take any cell, or say what is wrong with it', async () => {
    const property = fc.asyncProperty(soup(inCell, 6), fc.boolean(), async (text, isInput) => {
      const quoted = `"${text.replaceAll('"', '""')}"`;
      await expectReadOrRefused('CSV', `in: a,out: r\n${isInput ? `${quoted},1` : `any,${quoted}`}`);
    });
    await fc.assert(property, runs(150));
  });

  it.each(['CSV', 'YAML', 'DMN'] as const)('take any damaged %s file, or say what is wrong with it', async (format) => {
    const edit = fc.tuple(fc.nat(sources[format].length), fc.nat(12), soup([...inCell, '\n', ';', '&', '*', '/>'], 2));
    const property = fc.asyncProperty(fc.array(edit, { maxLength: 3 }), (edits) =>
      expectReadOrRefused(
        format,
        edits.reduce((text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut), sources[format]),
      ),
    );
    await fc.assert(property, runs(80));
  });
});
