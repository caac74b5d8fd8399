import type { SeriesInterval } from '../generated/graphql';

export interface Period {
  value: string;
  label: string;
  interval: SeriesInterval;
  buckets: number;
  everyMs: number;
  /** One execution more does not show in a week's charts, which are the dearest to read. */
  live: boolean;
}

export const shortestPeriod: Period = {
  value: '5m',
  label: '5 minutes',
  interval: 'FIVE_SECONDS',
  buckets: 60,
  everyMs: 5000,
  live: true,
};
const hour: Period = { value: '1h', label: '1 hour', interval: 'MINUTE', buckets: 60, everyMs: 20_000, live: true };
const day: Period = { value: '24h', label: '24 hours', interval: 'HOUR', buckets: 24, everyMs: 60_000, live: true };

export const periods: Period[] = [
  shortestPeriod,
  hour,
  day,
  { value: '7d', label: '7 days', interval: 'HOUR', buckets: 7 * 24, everyMs: 60_000, live: false },
  { value: '30d', label: '30 days', interval: 'DAY', buckets: 30, everyMs: 60_000, live: false },
];

const formatOf = (options: Intl.DateTimeFormatOptions) => new Intl.DateTimeFormat(undefined, options);
const date = { month: 'short', day: 'numeric' } as const;
const time = { hour: 'numeric', minute: '2-digit' } as const;
const [days, minutes, seconds, hours] = [
  formatOf(date),
  formatOf(time),
  formatOf({ ...time, second: '2-digit' }),
  formatOf({ ...date, ...time }),
];

export const intervals = {
  FIVE_SECONDS: { each: 'five seconds', ms: 5000, names: seconds, marks: seconds },
  MINUTE: { each: 'minute', ms: 60_000, names: minutes, marks: minutes },
  HOUR: { each: 'hour', ms: 3_600_000, names: hours, marks: minutes },
  DAY: { each: 'day', ms: 86_400_000, names: days, marks: days },
};

/** The start of its first bucket by this browser's clock, so that the charts and the tables count the same runs. */
export function startOf({ interval, buckets }: Period, now = new Date()): Date {
  if (interval === 'DAY') return new Date(now.getFullYear(), now.getMonth(), now.getDate() - buckets + 1);
  const { ms } = intervals[interval];
  const intoBucket = (now.getTime() - now.getTimezoneOffset() * 60_000) % ms;
  return new Date(now.getTime() - intoBucket - (buckets - 1) * ms);
}

/** A day, or less for an organization so young that all it has done would be one bar. */
export const usualPeriod = (founded: string): Period =>
  [shortestPeriod, hour].find((period) => new Date(founded) >= startOf(period)) ?? day;

const FEWEST_BUCKETS = 12;

/** The time before the organization existed would only squeeze the rest. */
export function sinceFounding<Bucket extends { since: string }>(buckets: Bucket[], founded: string): Bucket[] {
  const later = buckets.filter(({ since }) => new Date(since) > new Date(founded)).length;
  return buckets.slice(-Math.max(FEWEST_BUCKETS, later + 1));
}

/** Each bucket's name, and its mark on the axis. Where there are many, only round times have one. */
export function pointsOf({ interval }: Period, buckets: { since: string }[]) {
  const { names, marks } = intervals[interval];
  function markAt(start: Date): string | false {
    if (buckets.length <= 24 || interval === 'DAY') return marks.format(start);
    if (interval === 'HOUR') return start.getHours() === 0 && days.format(start);
    return (interval === 'MINUTE' ? start.getMinutes() % 5 : start.getSeconds()) === 0 && minutes.format(start);
  }
  return buckets.map(({ since }) => ({ name: names.format(new Date(since)), mark: markAt(new Date(since)) }));
}
