import { evaluate as reference } from 'feelin';
import { describe, expect, it } from 'vitest';

import { dmn, literal, read, readTable } from './reading.js';

const facts = {
  n: 5,
  text: 'Hello',
  list: [3, 1, 2],
  people: [
    { name: 'a', age: 10 },
    { name: 'b', age: 30 },
  ],
  'Monthly Income': 100,
};
const feel = (text: string) => read('DMN', dmn(`<decision name="d">${literal(text)}</decision>`));
const lines = (text: string) => text.trim().split(/\s*\n\s*|\s+;\s+/);

it("agrees with feelin's own interpreter, where that keeps to the standard", async () => {
  const expressions = lines(String.raw`
    Monthly Income * 12 - n ; -n + 2 ** 3 ; n / 0 ; "a" + text ; n + "a" ; null = null ; n != null ; missing > 1
    true or null ; false or null ; false and null ; not(n > 3) ; if n > 9 then "a" else "b" ; if null then 1 else 2
    n in (1, 5) ; n in [1..5) ; n in < 9 ; n between 1 and 5 ; n in list ; "b" in ["a".."c"] ; [1, [2]] = [1, [2]]
    list[1] ; list[-1] ; list[9] ; list[item > 1] ; people[age > 18].name ; people.age ; {a: 1, "b c": a + 1} ; {a: 1}.b
    for x in list, y in 1..2 return x * y ; for i in 3..1 return i ; some x in list satisfies x > 2 ; every x in list satisfies x > 2
    (function(a, b) a - b)(b: 1, a: 5) ; sort(list, function(a, b) a > b) ; n instance of number ; n instance of string
    substring(text, 2, 3) ; substring(text, -2) ; substring(string: text, start position: 3) ; string length("a😀") ; upper case(text)
    substring before(text, "l") ; substring after(text, "l") ; contains(text, "ell") ; starts with(text, "h") ; "a\"b\u00e9\n"
    matches(text, "^h.*O$", "i") ; replace("abcd", "(ab)|(a)", "[$1]") ; split("a; b;c", ";\\s*") ; string join(["a", null, "b"], "-")
    count(list) ; sum(list) ; sum(1, 2) ; min(list) ; max(list) ; mean(list) ; median(1, 2, 3, 4) ; product(list) ; mode(1, 2, 2)
    all([true, false]) ; any([false, true]) ; sublist(list, 2) ; append(list, 4) ; concatenate(list, [9]) ; insert before(list, 1, 0)
    remove(list, 2) ; reverse(list) ; index of([1, 2, 1], 1) ; union(list, [1, 7]) ; distinct values([1, 1]) ; flatten([1, [2, [3]]])
    list contains(list, 2) ; list replace(list, 1, 0) ; get value({a: 1}, "a") ; get entries({a: 1}) ; context merge([{a: 1}, {b: 2}])
    context put({a: 1}, "b", 2) ; context([{key: "a", value: 1}]) ; floor(-1.5) ; ceiling(1.2) ; decimal(2.5, 0) ; round half up(2.5, 0)
    abs(-2) ; modulo(-7, 3) ; sqrt(16) ; odd(3) ; even(3) ; number("1,000.5", ",", ".") ; string(1.5) ; string([1, "a"])
    date("2024-01-31") + duration("P1M") ; date("2024-03-01") - date("2024-02-01") ; date(2024, 2, 29).weekday ; @"P1DT2H".hours
    date and time("2024-01-01T10:00:00+02:00") < @"2024-01-01T09:00:00Z" ; time("23:30:00") + @"PT1H" ; @"P1Y" = @"P12M"
    day of week(@"2024-12-25") ; week of year(@"2021-01-03")
    day of year(@"2024-12-31") ; month of year(@"2024-02-01") ; date(@"2024-01-01T23:00:00") ; date and time(@"2024-01-01", @"10:00:00Z")
    before(1, [2..3]) ; meets([1..2], [2..3]) ; overlaps([1..2), [2..3]) ; includes([1..5], 5)
  `);
  for (const text of expressions) {
    const expected: unknown = JSON.parse(JSON.stringify(reference(text, facts).value));
    expect.soft((await feel(text)).result(facts), text).toEqual(expected);
  }
});

it.each([
  ['0.1 + 0.2', 0.3],
  ['0.1 + 0.2 = 0.3', true],
  ['1.1 * 3', 3.3],
  ['max("a", "b")', 'b'],
  ['years and months duration(date("2000-06-15"), date("2024-06-14"))', 'P23Y11M'],
  [
    '[during(1, (1..5]), finishes(5, [1..5]), started by([1..5], [1..2]), met by((2..3], [1..2])]',
    [false, true, true, false],
  ],
  ['n < "a"', null],
  ['sum(for i in 1..10 return 0.1)', 1],
  ['round half up(1.005, 2)', 1.01],
  ['10 ** 20 + 1', '100000000000000000001'],
  ['@"2024-03-09T12:00:00@America/Chicago" + @"P1D"', '2024-03-10T13:00:00@America/Chicago'],
  ['@"PT90M" * 2', 'PT3H'],
  ['date(2023, 2, 29)', null],
  ['for i in 1..5 return if i < 3 then 1 else partial[-1] + partial[-2]', [1, 1, 2, 3, 5]],
  ['{f: function(k) if k < 2 then 1 else k * f(k - 1), r: f(10)}.r', 3628800],
  [
    '[constructor, text.length, list.map, people[1].constructor, get value(people[1], "__proto__")]',
    [null, null, [null, null, null], null, null],
  ],
  ['matches(string join(for i in 1..500 return "a") + "!", "^(a+)+$")', false],
])('computes %s', async (text, expected) => {
  expect((await feel(text)).result(facts)).toEqual(expected);
});

describe('limits', () => {
  const doubling = (form: string, count = 60) =>
    `{v0: ${form.includes('+') ? '"x"' : '[1]'}, ${Array.from({ length: count }, (_, i) => `v${i + 1}: ${form.replaceAll('@', `v${i}`)}`).join(', ')}}`;

  it.each([
    'count(for i in 1..1000000000000 return i)',
    'count(for a in 1..999, b in 1..999, c in 1..999 return 1)',
    '{f: function(k) f(k + 1), r: f(0)}.r',
    '{f: function(k) if k = 0 then 1 else f(k - 1) + f(k - 1), r: f(50)}.r',
    `string length(${doubling('@ + @')}.v60)`,
    `${doubling('[@, @]', 30)}.v30`,
    `flatten(${doubling('[@, @]', 30)}.v30)`,
    `count(${doubling('concatenate(@, @)')}.v60)`,
    'count(distinct values(for i in 1..9000 return i))',
    'sum(for i in 1..9000 return log(i))',
    `replace(${doubling('@ + @', 16)}.v16, "x", ${doubling('@ + @', 16)}.v16)`,
  ])('stops %#', async (text) => {
    expect((await feel(text)).evaluate().error?.code).toBe('limit_exceeded');
  });

  it.each([
    ['today()', 'cannot read the clock'],
    ['strin length("a")', 'Did you mean "string length"?'],
    ['function(a) external {java: 1}', 'External functions'],
    ['1 +', 'is not FEEL'],
    ['date("2024-13-01")', 'is not a date'],
    [`${'('.repeat(300)}1${')'.repeat(300)}`, 'nests more than'],
    [`"${'x'.repeat(4000)}"`, 'longer than 4000'],
  ])('refuses at import %#', async (text, cause) => {
    expect((await feel(text)).problems).toEqual([expect.stringContaining(cause)]);
  });
});

it.each([
  ['-', [null, 1, 'a'], []],
  ['null', [null], [0, '', false]],
  ['not(null)', [0, ''], [null]],
  ['not("a", "b")', ['c', null], ['a', 'b']],
  ['not(< 3)', [3], [2, null]],
  ['!= 3', [2, null], [3]],
  [']1..5[, >= 10', [2, 10], [1, 5, null, '2']],
  ['? > limit and even(?)', [8], [7, 2, null]],
  ['> limit', [6], [5]],
  ['codes', ['a', 'b'], ['c']],
  ['list contains(?, "a")', [['a', 'b']], [['b'], null]],
  ['< date("2026-01-01")', ['2025-12-31', '2025-12-31T10:00:00Z'], ['2026-01-01', 'soon', 1]],
  ['[@"PT1H"..@"P1D")', ['PT90M'], ['P1D', 'P1M']],
  ['true', [true], [false, 'true', null]],
])('the cell %s matches what it should', async (cell, matched, missed) => {
  const { result } = await readTable({
    inputs: ['x'],
    outputs: [{ name: 'r', default: false }],
    rows: [[`=${cell}`, true]],
  });
  const outcomes = [...matched, ...missed].map((x) => result({ x, limit: 5, codes: ['a', 'b'] }));
  expect(outcomes).toEqual([...matched.map(() => true), ...missed.map(() => false)]);
});
