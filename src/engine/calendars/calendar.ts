import { remember } from '../../lib/collections.js';
import { DATE_ONLY, readDate } from '../dates.js';
import { addDuration, type BusinessSpan, businessSpanOf, DAY } from '../durations.js';
import { builtInCalendar, type CalendarDefinition, type Period, weekOf } from './definition.js';
import { holidaysIn } from './holidays.js';
import { dayOf, type WallClock, wallClockOf, weekdayOf, yearOf } from './wall-clock.js';

/** No count goes further than this, however seldom its calendar is open. */
export const HORIZON_DAYS = 3653;
const YEARS_REMEMBERED = 50;

type Direction = 1 | -1;

/** A date on which the calendar opens, with the times of the periods that begin on it. */
export interface BusinessDay {
  day: number;
  opensAt: number;
  closesAt: number;
  periods: Period[];
}

/** Business hours and holidays in one time zone. Times are milliseconds since the epoch. */
export class Calendar {
  readonly week: Period[][];
  readonly clock: WallClock;
  private readonly years = new Map<number, Map<number, string>>();

  constructor(
    readonly definition: CalendarDefinition,
    readonly timeZone: string,
  ) {
    this.week = weekOf(definition.hours);
    this.clock = wallClockOf(timeZone);
  }

  /** Adds any duration, in business time or not. Throws on invalid text. */
  add(from: number, duration: string, direction: Direction = 1): number {
    const span = businessSpanOf(duration);
    return span ? this.addSpan(from, span, direction) : addDuration(from, duration, direction);
  }

  addSpan(from: number, { days, openMs }: BusinessSpan, direction: Direction = 1): number {
    return this.addOpenTime(this.addDays(from, days, direction), openMs, direction);
  }

  /** A count that ends at a closing stays there, and does not go on to the next opening. Backwards, the reverse. */
  addOpenTime(from: number, ms: number, direction: Direction = 1): number {
    if (ms <= 0) return from;
    let left = ms;
    for (const { periods } of this.daysFrom(from, direction)) {
      for (const period of direction > 0 ? periods : periods.toReversed()) {
        const start = direction > 0 ? Math.max(from, period.from) : Math.min(from, period.until);
        const room = direction > 0 ? period.until - start : start - period.from;
        if (room >= left) return start + left * direction;
        left -= Math.max(0, room);
      }
    }
    return from + HORIZON_DAYS * DAY * direction;
  }

  openTimeBetween(from: number, until: number): number {
    let total = 0;
    for (const { opensAt, periods } of this.daysFrom(from, 1)) {
      if (opensAt >= until) break;
      for (const period of periods) total += Math.max(0, Math.min(until, period.until) - Math.max(from, period.from));
    }
    return total;
  }

  isOpenAt(time: number): boolean {
    return this.openTimeBetween(time, time + 1) > 0;
  }

  /** The business days that have any part after this time, nearest first; or, backwards, before it. */
  *daysFrom(time: number, direction: Direction): Generator<BusinessDay> {
    // Yesterday's overnight period may still be running.
    const first = dayOf(this.clock.wallAt(time)) - direction;
    for (let passed = 0; passed < HORIZON_DAYS; passed += 1) {
      const found = this.businessDay(first + passed * direction);
      if (found && (direction > 0 ? found.closesAt > time : found.opensAt < time)) yield found;
    }
  }

  holidaysIn(year: number): Map<number, string> {
    if (this.years.size > YEARS_REMEMBERED) this.years.clear();
    return remember(this.years, year, () => holidaysIn(this.definition.holidays, year));
  }

  /** The same time of day, this many business days on, kept between that day's opening and closing. */
  private addDays(from: number, count: number, direction: Direction): number {
    if (count <= 0) return from;
    let left = count;
    let timeOfDay: number | undefined;
    for (const { day, opensAt, closesAt } of this.daysFrom(from, direction)) {
      if (opensAt <= from && from <= closesAt) {
        timeOfDay = this.clock.wallAt(from) - day * DAY;
      } else if (--left === 0) {
        // From outside business hours, each day that is counted is a whole one.
        if (timeOfDay === undefined) return direction > 0 ? closesAt : opensAt;
        return Math.min(closesAt, Math.max(opensAt, this.clock.timeAt(day * DAY + timeOfDay)));
      }
    }
    return from + HORIZON_DAYS * DAY * direction;
  }

  private businessDay(day: number): BusinessDay | undefined {
    const planned = this.week[weekdayOf(day)];
    if (!planned?.length || this.holidaysIn(yearOf(day)).has(day)) return undefined;
    const at = (timeOfDay: number) => this.clock.timeAt(day * DAY + timeOfDay);
    // A clock change can skip a whole period.
    const periods = planned.map(({ from, until }) => ({ from: at(from), until: at(until) })).filter(hasLength);
    const [first, last] = [periods[0], periods.at(-1)];
    return first && last && { day, opensAt: first.from, closesAt: last.until, periods };
  }
}

const hasLength = ({ from, until }: Period) => from < until;

const made = new WeakMap<CalendarDefinition, Map<string, Calendar>>();

/** The calendar in its own time zone, or else in this one. */
export function calendarIn(timeZone: string, definition = builtInCalendar): Calendar {
  const zone = definition.timeZone ?? timeZone;
  const zones = remember(made, definition, () => new Map());
  return remember(zones, zone, () => new Calendar(definition, zone));
}

/** A date from a payload, as the start of a count in business time. A date with no time is not itself counted. */
export function readBusinessDate(value: string, { timeZone }: Calendar, direction: Direction = 1): number | undefined {
  return readDate(value, timeZone, (time) => (direction > 0 && DATE_ONLY.test(value) ? time + DAY : time));
}
