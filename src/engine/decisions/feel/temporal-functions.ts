import type { BuiltIn, Library } from './functions.js';
import {
  combine,
  convert,
  dateOf,
  DAY,
  type Moment,
  monthsBetween,
  readAs,
  readTemporal,
  timeOf,
  timeOfDay,
} from './temporal.js';
import { equal, Exact, isDuration, isMoment, isNumber, isRange, order, type Value } from './values.js';

const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');

const numberOf = (value: Value | undefined) => (isNumber(value) ? value.toNumber() : NaN);
const isDated = (value: Value | undefined): value is Moment => isMoment(value) && value.kind !== 'time';

/** With one argument it converts, and with more it builds. */
const maker =
  (kind: Moment['kind'], build: BuiltIn): BuiltIn =>
  (given, spend) => {
    const [from] = given;
    if (given.length > 1) return build(given, spend);
    return typeof from === 'string' ? readAs(kind, from, spend) : isMoment(from) ? convert(from, kind) : null;
  };

const onDate =
  (apply: (date: Date) => Value | undefined): BuiltIn =>
  ([value]) =>
    isDated(value) ? apply(new Date(value.local - timeOfDay(value.local))) : null;

const dayOfYear = (date: Date) => (date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY + 1;

/** How the first's start or end lies against the second's. */
type Ends = Record<'startStart' | 'startEnd' | 'endStart' | 'endEnd', number>;

/** A point counts as the range of itself, and an open end as lying just inside its value. */
function endsOf(value: Value): Record<'start' | 'end', [Value | undefined, number]> {
  if (!isRange(value)) return { start: [value, 0], end: [value, 0] };
  return { start: [value.from, Number(!value.fromIncluded)], end: [value.to, -Number(!value.toIncluded)] };
}

const relation =
  (holds: (ends: Ends) => boolean, swapped = false): BuiltIn =>
  (given, spend) => {
    const [first = null, second = null] = swapped ? given.toReversed() : given;
    const [a, b] = [endsOf(first), endsOf(second)];
    const side = (ours: 'start' | 'end', theirs: 'start' | 'end') => {
      const sign = order(a[ours][0], b[theirs][0], spend) ?? NaN;
      return sign === 0 ? a[ours][1] - b[theirs][1] : sign;
    };
    const ends = {
      startStart: side('start', 'start'),
      startEnd: side('start', 'end'),
      endStart: side('end', 'start'),
      endEnd: side('end', 'end'),
    };
    return Object.values(ends).some(Number.isNaN) ? null : holds(ends);
  };

const PAIRS = 'point1, point2 | point, range | range, point | range1, range2';

const converses: [string, string, (ends: Ends) => boolean][] = [
  ['before', 'after', ({ endStart }) => endStart < 0],
  ['meets', 'met by', ({ endStart }) => endStart === 0],
  ['overlaps before', 'overlaps after', (ends) => ends.startStart < 0 && ends.endStart >= 0 && ends.endEnd <= 0],
  ['finishes', 'finished by', ({ startStart, endEnd }) => endEnd === 0 && startStart >= 0],
  ['starts', 'started by', ({ startStart, endEnd }) => startStart === 0 && endEnd <= 0],
  ['during', 'includes', ({ startStart, endEnd }) => startStart >= 0 && endEnd <= 0],
];

export const temporalFunctions: Library = {
  'date(from | year, month, day)': maker('date', ([year, month, day]) =>
    dateOf(numberOf(year), numberOf(month), numberOf(day)),
  ),
  'time(from | hour, minute, second, offset)': maker('time', ([hour, minute, second, offset]) =>
    timeOf(numberOf(hour), numberOf(minute), numberOf(second), isDuration(offset) ? offset.amount : undefined),
  ),
  'date and time(from | date, time)': maker('date and time', ([date, time], spend) =>
    isDated(date) && isMoment(time) && time.kind === 'time' ? combine(date, time, spend) : null,
  ),
  'duration(from)'([from], spend) {
    const value = typeof from === 'string' ? readTemporal(from, spend) : from;
    return isDuration(value) ? value : null;
  },
  'years and months duration(from, to)': ([from, to]) =>
    isDated(from) && isDated(to) ? monthsBetween(from, to) : null,
  'day of week(date)': onDate((date) => WEEKDAYS[date.getUTCDay()]),
  'month of year(date)': onDate((date) => MONTHS[date.getUTCMonth()]),
  'day of year(date)': onDate((date) => new Exact(dayOfYear(date))),
  'week of year(date)': onDate((date) => {
    const thursday = new Date(date.getTime() + (4 - (date.getUTCDay() || 7)) * DAY);
    return new Exact(Math.ceil(dayOfYear(thursday) / 7));
  }),
  'is(value1, value2)': ([a, b], spend) =>
    equal(a, b, spend) === true && (!isMoment(a) || !isMoment(b) || (a.offset === b.offset && a.zone === b.zone)),

  [`overlaps(${PAIRS})`]: relation(({ startEnd, endStart }) => endStart >= 0 && startEnd <= 0),
  [`coincides(${PAIRS})`]: relation(({ startStart, endEnd }) => startStart === 0 && endEnd === 0),
  ...Object.fromEntries(
    converses.flatMap(([name, converse, holds]) => [
      [`${name}(${PAIRS})`, relation(holds)],
      [`${converse}(${PAIRS})`, relation(holds, true)],
    ]),
  ),
};
