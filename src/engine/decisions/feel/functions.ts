import { Decimal } from 'decimal.js';
import { RE2JS, RE2JSException } from 're2js';

import { remember } from '../../../lib/collections.js';
import type { Spend } from '../../conditions/budget.js';
import { listFunctions } from './list-functions.js';
import { COST_OF_DIVISION, COST_OF_SERIES, negate } from './operators.js';
import { temporalFunctions } from './temporal-functions.js';
import { Exact, failure, finite, isDuration, isNumber, not, toText, type Value } from './values.js';

/** Gives null, or nothing, for arguments that it cannot take. */
export type BuiltIn = (given: (Value | undefined)[], spend: Spend) => Value | undefined;

/** By `name(parameters)`. A function with several signatures has `|` between them, and `…` takes any number. */
export type Library = Record<string, BuiltIn>;

const MAX_PATTERN_LENGTH = 300;

const numeric =
  (cost: number, apply: (a: Decimal, b: Decimal) => Value): BuiltIn =>
  ([a, b = new Exact(0)], spend) => {
    if (!isNumber(a) || !isNumber(b)) return null;
    // Division and rounding work through every digit between the two magnitudes.
    spend(cost + 50 * (Math.abs(a.e) + Math.abs(b.e)));
    const result = apply(a, b);
    return isNumber(result) ? finite(result) : result;
  };

const rounding = (mode: Decimal.Rounding) =>
  numeric(COST_OF_DIVISION, (number, scale) => {
    if (scale.abs().gt(6111)) return null;
    const unit = new Exact(`1e${scale.trunc().neg().toFixed()}`);
    return number.div(unit).toDecimalPlaces(0, mode).times(unit);
  });

const textual =
  (apply: (a: string, b: string) => Value): BuiltIn =>
  ([a, b = ''], spend) => {
    if (typeof a !== 'string' || typeof b !== 'string') return null;
    spend(2 * a.length + (a.length * b.length) / 32);
    return apply(a, b);
  };

/** For one evaluation, so that its cost is the same each time. */
const patterns = new WeakMap<Spend, Map<string, RE2JS | null>>();

/** RE2 takes time in proportion to the text, whatever the pattern. */
function searchOf(text: string, pattern: Value | undefined, flags: Value | undefined, spend: Spend) {
  const letters = flags ?? '';
  if (typeof pattern !== 'string' || typeof letters !== 'string' || !/^[smix]{0,4}$/.test(letters)) return undefined;
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw failure(`A pattern is longer than ${MAX_PATTERN_LENGTH} characters.`, 'limit_exceeded');
  }
  const modes = letters.replaceAll('x', '');
  const source = (modes && `(?${modes})`) + (modes === letters ? pattern : pattern.replace(/\s/g, ''));
  const compiled = remember(
    remember(patterns, spend, () => new Map()),
    source,
    () => {
      spend(3000 + 100 * source.length + 30_000 * source.split(/\\p|\[/i).length);
      try {
        const made = RE2JS.compile(source);
        spend(200 * made.programSize());
        return made;
      } catch (error) {
        if (error instanceof RE2JSException) return null;
        throw error;
      }
    },
  );
  if (!compiled) throw failure('A pattern is not valid, or has a look-around or a back-reference.');
  const matcher = compiled.matcher(text);
  let at = 0;
  const next = () => {
    spend(200 + 3 * compiled.programSize() * (text.length - at));
    const found = matcher.find();
    if (found) at = matcher.end();
    return found;
  };
  return { matcher, next };
}

/** The text between the matches, with what `between` gives for each. */
function cut(
  [text, pattern, flags]: (Value | undefined)[],
  spend: Spend,
  between: (group: (index: number) => string) => string[],
): string[] | undefined {
  const search = typeof text === 'string' && searchOf(text, pattern, flags, spend);
  if (!search) return undefined;
  const { matcher, next } = search;
  const group = (index: number) => {
    const part = (index <= matcher.groupCount() && matcher.group(index)) || '';
    spend(100 + part.length);
    return part;
  };
  const pieces: string[] = [];
  let from = 0;
  for (; next(); from = matcher.end()) pieces.push(text.slice(from, matcher.start()), ...between(group));
  return [...pieces, text.slice(from)];
}

const library: Library = {
  'not(negand)': ([value]) => not(value),
  'string(from)': ([value], spend) => (value == null ? null : toText(value, spend)),
  'number(from, grouping separator, decimal separator)'([from, grouping, point], spend) {
    if (typeof from !== 'string') return isNumber(from) ? from : null;
    spend(COST_OF_DIVISION + from.length);
    const bare = typeof grouping === 'string' ? from.replaceAll(grouping, '') : from;
    const text = typeof point === 'string' ? bare.replace(point, '.') : bare;
    return /^-?(\d{1,99}(\.\d{1,99})?|\.\d{1,99})$/.test(text) ? new Exact(text).toSignificantDigits() : null;
  },

  'decimal(n, scale)': rounding(Decimal.ROUND_HALF_EVEN),
  'floor(n, scale)': rounding(Decimal.ROUND_FLOOR),
  'ceiling(n, scale)': rounding(Decimal.ROUND_CEIL),
  'round up(n, scale)': rounding(Decimal.ROUND_UP),
  'round down(n, scale)': rounding(Decimal.ROUND_DOWN),
  'round half up(n, scale)': rounding(Decimal.ROUND_HALF_UP),
  'round half down(n, scale)': rounding(Decimal.ROUND_HALF_DOWN),
  'abs(n)': ([n]) => (isNumber(n) ? n.abs() : isDuration(n) ? (n.amount < 0 ? negate(n) : n) : null),
  'modulo(dividend, divisor)': numeric(COST_OF_DIVISION, (a, b) => a.minus(b.times(a.div(b).floor()))),
  'sqrt(number)': numeric(COST_OF_SERIES / 10, (a) => a.sqrt()),
  'log(number)': numeric(COST_OF_SERIES, (a) => a.ln()),
  'exp(number)': numeric(COST_OF_SERIES, (a) => (a.abs().gt(20_000) ? null : a.exp())),
  'odd(number)': numeric(COST_OF_DIVISION, (a) => a.abs().mod(2).eq(1)),
  'even(number)': numeric(COST_OF_DIVISION, (a) => a.mod(2).isZero()),

  'string length(string)': textual((text) => new Exact([...text].length)),
  'upper case(string)': textual((text) => text.toUpperCase()),
  'lower case(string)': textual((text) => text.toLowerCase()),
  'contains(string, match)': textual((text, match) => text.includes(match)),
  'starts with(string, match)': textual((text, match) => text.startsWith(match)),
  'ends with(string, match)': textual((text, match) => text.endsWith(match)),
  'substring before(string, match)': textual((text, match) => text.slice(0, Math.max(0, text.indexOf(match)))),
  'substring after(string, match)': textual((text, match) =>
    text.includes(match) ? text.slice(text.indexOf(match) + match.length) : '',
  ),
  'substring(string, start position, length)'([text, start, length], spend) {
    if (typeof text !== 'string' || !isNumber(start) || start.isZero()) return null;
    spend(4 * text.length);
    const rest = [...text].slice(Math.trunc(start.toNumber()) - Number(start.isPositive()));
    return rest.slice(0, isNumber(length) ? Math.max(0, length.toNumber()) : undefined).join('');
  },
  'matches(input, pattern, flags)': ([text, pattern, flags], spend) =>
    typeof text === 'string' ? searchOf(text, pattern, flags, spend)?.next() : null,
  'split(string, delimiter)': ([text, pattern], spend) => cut([text, pattern], spend, () => []),
  'replace(input, pattern, replacement, flags)'([text, pattern, replacement, flags], spend) {
    if (typeof replacement !== 'string') return null;
    return cut([text, pattern, flags], spend, (group) => {
      spend(replacement.length);
      return [
        replacement.replace(/\\([\\$])|\$(\d)/g, (_, sign?: string, index?: string) => sign ?? group(Number(index))),
      ];
    })?.join('');
  },
  ...listFunctions,
  ...temporalFunctions,
};

/** FEEL's functions, but for `now` and `today`. */
export const builtIns = new Map(
  Object.entries(library).map(([heading, apply]) => {
    const [name = '', parameters = ''] = heading.split(/[()]/);
    return [name, { signatures: parameters.split(' | ').map((each) => each.split(', ')), apply }];
  }),
);
