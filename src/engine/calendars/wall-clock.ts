import { Temporal } from 'temporal-polyfill';

import { remember } from '../../lib/collections.js';
import { DAY } from '../durations.js';

/** A wall time is what a clock in the zone reads, as if that were UTC. A day is a count of days since 1970. */

const WEEK = 7 * DAY;
const WEEKS_REMEMBERED = 2000;

export const dayOf = (wall: number) => Math.floor(wall / DAY);
export const dayOfDate = (year: number, month: number, day: number) =>
  new Date(0).setUTCFullYear(year, month - 1, day) / DAY;
export const yearOf = (day: number) => new Date(day * DAY).getUTCFullYear();
export const dateOf = (day: number) => new Date(day * DAY).toISOString().slice(0, 10);

/** Monday is 0. */
export const weekdayOf = (day: number) => (((day + 3) % 7) + 7) % 7;

/** The offsets at the two ends of one week, and the moment at which the second begins to hold. */
interface Week {
  before: number;
  after: number;
  changeAt: number;
}

/** Temporal is too slow to ask for each day of a long count, so it is asked once for each week. */
export class WallClock {
  private readonly weeks = new Map<number, Week>();

  constructor(private readonly timeZone: string) {}

  wallAt(time: number): number {
    return time + this.offsetAt(time);
  }

  /** The first moment at which the clock reads this or later, so a skipped or repeated time has one answer. */
  timeAt(wall: number): number {
    const [before, after] = [this.offsetAt(wall - DAY), this.offsetAt(wall + DAY)];
    if (before === after) return wall - before;
    const first = this.weekOf(wall - DAY);
    const { changeAt } = first.before === first.after ? this.weekOf(wall + DAY) : first;
    return wall - before < changeAt ? wall - before : Math.max(changeAt, wall - after);
  }

  private offsetAt(time: number): number {
    const { before, after, changeAt } = this.weekOf(time);
    return time < changeAt ? before : after;
  }

  private weekOf(time: number): Week {
    const index = Math.floor(time / WEEK);
    if (this.weeks.size > WEEKS_REMEMBERED) this.weeks.clear();
    return remember(this.weeks, index, () => {
      let [early, late] = [index * WEEK, (index + 1) * WEEK];
      const [before, after] = [this.lookUp(early), this.lookUp(late)];
      while (before !== after && late - early > 1) {
        const middle = Math.floor((early + late) / 2);
        if (this.lookUp(middle) === before) early = middle;
        else late = middle;
      }
      return { before, after, changeAt: late };
    });
  }

  private lookUp(time: number): number {
    return Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(this.timeZone).offsetNanoseconds / 1e6;
  }
}

/** By the name in lower case, of which there are a few hundred. */
const clocks = new Map<string, WallClock>();

export const wallClockOf = (timeZone: string) =>
  remember(clocks, timeZone.toLowerCase(), () => new WallClock(timeZone));
