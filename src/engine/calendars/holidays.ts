import { dateOf, dayOfDate, weekdayOf, yearOf } from './wall-clock.js';

export const US_FEDERAL = 'us-federal';

const [MONDAY, THURSDAY, SATURDAY, SUNDAY] = [0, 3, 5, 6];

interface Rule {
  name: string;
  /** Its day in that year, if it has one. */
  dayIn(year: number): number | undefined;
  /** Whether a Saturday also closes the Friday before, and a Sunday the Monday after. */
  observed?: boolean;
}

const fixed = (name: string, month: number, day: number, since = 0): Rule => ({
  name,
  dayIn: (year) => (year >= since ? dayOfDate(year, month, day) : undefined),
  observed: true,
});

/** The first such weekday on or after the date. */
const floating = (name: string, weekday: number, month: number, earliest: number): Rule => ({
  name,
  dayIn(year) {
    const first = dayOfDate(year, month, earliest);
    return first + ((weekday - weekdayOf(first) + 7) % 7);
  },
});

const federal = {
  'new-years-day': fixed("New Year's Day", 1, 1),
  'martin-luther-king-day': floating('Martin Luther King Jr. Day', MONDAY, 1, 15),
  'washingtons-birthday': floating("Washington's Birthday", MONDAY, 2, 15),
  'memorial-day': floating('Memorial Day', MONDAY, 5, 25),
  juneteenth: fixed('Juneteenth', 6, 19, 2021),
  'independence-day': fixed('Independence Day', 7, 4),
  'labor-day': floating('Labor Day', MONDAY, 9, 1),
  'columbus-day': floating('Columbus Day', MONDAY, 10, 8),
  'veterans-day': fixed('Veterans Day', 11, 11),
  thanksgiving: floating('Thanksgiving', THURSDAY, 11, 22),
  'christmas-day': fixed('Christmas Day', 12, 25),
};

const builtIn = new Map<string, Rule[]>([
  [US_FEDERAL, Object.values(federal)],
  ...Object.entries(federal).map(([key, rule]): [string, Rule[]] => [key, [rule]]),
  ['day-after-thanksgiving', [floating('Day after Thanksgiving', THURSDAY + 1, 11, 23)]],
]);

export const builtInHolidays = [...builtIn.keys()];

export type HolidayEntry = string | { date: string; name?: string; observed?: boolean };

/** The day of `2026-12-24`, or of `12-24` in this year. Nothing if there is no such date. */
export function readDay(date: string, year: number): number | undefined {
  const full = date.length === 5 ? `${String(year).padStart(4, '0')}-${date}` : date;
  const [, ...parts] = /^(\d{4})-(\d\d)-(\d\d)$/.exec(full) ?? [];
  if (parts.length === 0) return undefined;
  const day = dayOfDate(Number(parts[0]), Number(parts[1]), Number(parts[2]));
  return dateOf(day) === full ? day : undefined;
}

function rulesOf(entry: HolidayEntry): Rule[] {
  if (typeof entry === 'string') return builtIn.get(entry) ?? [];
  const { date, name = 'Holiday', observed } = entry;
  const dayIn = (year: number) =>
    date.length === 5 || Number(date.slice(0, 4)) === year ? readDay(date, year) : undefined;
  return [{ name, observed, dayIn }];
}

/** The names of one year's holidays, by day. */
export function holidaysIn(entries: readonly HolidayEntry[], year: number): Map<number, string> {
  const found = new Map<number, string>();
  for (const rule of entries.flatMap(rulesOf)) {
    // A holiday at either end of a year can be observed in its neighbour.
    for (const near of rule.observed ? [year - 1, year, year + 1] : [year]) {
      const day = rule.dayIn(near);
      if (day === undefined) continue;
      if (near === year) found.set(day, rule.name);
      const weekday = weekdayOf(day);
      if (!rule.observed || (weekday !== SATURDAY && weekday !== SUNDAY)) continue;
      const moved = weekday === SATURDAY ? day - 1 : day + 1;
      if (yearOf(moved) === year && !found.has(moved)) found.set(moved, `${rule.name} (observed)`);
    }
  }
  return found;
}
