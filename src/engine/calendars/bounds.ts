import { remember } from '../../lib/collections.js';
import { type BusinessSpan, businessSpanOf, DAY, HOUR, nominalMs } from '../durations.js';
import { type BusinessDay, type Calendar, HORIZON_DAYS } from './calendar.js';

/** How long durations can turn out to be in one calendar, for checks that know no start time. */

const STARTS_WITHIN = 3 * 366 * DAY;

const openMsOf = (periods: BusinessDay['periods']) => periods.reduce((sum, { from, until }) => sum + until - from, 0);

/** An upper bound on the elapsed time that a duration takes, whenever it starts in the three years after `since`. */
export function longestElapsed(calendar: Calendar, since: number): (duration: string) => number {
  let days: (BusinessDay & { openMs: number })[] | undefined;
  const known = new Map<string, number>();

  function longest({ days: count, openMs }: BusinessSpan): number {
    const [latest] = calendar.daysFrom(since, -1);
    days ??= [...calendar.daysFrom(latest?.opensAt ?? since, 1)].map((day) => ({
      ...day,
      openMs: openMsOf(day.periods),
    }));
    let most = 0;
    // `covered` is the open time of the days after the last whole one, up to and including the day at `reach`.
    let [reach, covered] = [count, 0];
    for (const [index, start] of days.entries()) {
      if (index > 0) covered -= days[index + count]?.openMs ?? 0;
      while (covered < openMs && reach < days.length) covered += days[++reach]?.openMs ?? 0;
      const end = days[Math.max(reach, index + count)];
      if (!end) break;
      // With hours, from the start of one day to the end of the other. Days alone keep their time of day.
      const sameTime = Math.max(
        end.opensAt - start.opensAt,
        end.closesAt - start.closesAt,
        (end.day - start.day) * DAY + HOUR,
      );
      most = Math.max(most, openMs > 0 ? end.closesAt - start.opensAt : sameTime);
      if (start.opensAt > since + STARTS_WITHIN) return most;
    }
    return (HORIZON_DAYS + 1) * DAY;
  }

  return (duration) =>
    remember(known, duration, () => {
      const span = businessSpanOf(duration);
      return span && span.days + span.openMs > 0 ? longest(span) : nominalMs(duration);
    });
}

/**
 * Measures durations in open time, to hold them against a limit in business time. Where days differ in length, one is
 * taken at whichever length leaves the least room.
 */
export function openTimeAgainst({ week }: Calendar, limit: BusinessSpan): (duration: string) => number {
  const lengths = week.map(openMsOf).filter(Boolean);
  const dayMs = limit.days > 0 ? Math.min(...lengths) : Math.max(...lengths);
  return (duration) => {
    const span = businessSpanOf(duration);
    if (span) return span.days * dayMs + span.openMs;
    const ms = nominalMs(duration);
    return Math.min(ms, Math.ceil(ms / DAY) * dayMs);
  };
}
