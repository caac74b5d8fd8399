import type { SeriesInterval } from '../generated/graphql';

export interface Period {
  value: string;
  label: string;
  interval: SeriesInterval;
  buckets: number;
}

const MINUTES: Period = { value: '15m', label: '15 minutes', interval: 'MINUTE', buckets: 15 };
const DAY: Period = { value: '24h', label: '24 hours', interval: 'HOUR', buckets: 24 };

export const periods: Period[] = [
  MINUTES,
  { value: '1h', label: '1 hour', interval: 'MINUTE', buckets: 60 },
  DAY,
  { value: '7d', label: '7 days', interval: 'HOUR', buckets: 7 * 24 },
  { value: '30d', label: '30 days', interval: 'DAY', buckets: 30 },
];

/** The start of its first bucket by this browser's clock, so that the charts and the tables count the same runs. */
export function startOf({ interval, buckets }: Period, now = new Date()): Date {
  if (interval === 'DAY') return new Date(now.getFullYear(), now.getMonth(), now.getDate() - buckets + 1);
  const size = interval === 'HOUR' ? 3_600_000 : 60_000;
  const intoBucket = (now.getTime() - now.getTimezoneOffset() * 60_000) % size;
  return new Date(now.getTime() - intoBucket - (buckets - 1) * size);
}

/** A day, or less for an organization so young that all it has done would be one bar. */
export const usualPeriod = (createdAt: string | undefined): Period =>
  periods.slice(0, periods.indexOf(DAY)).find((period) => new Date(createdAt ?? 0) >= startOf(period)) ?? DAY;

export const shortestPeriod = MINUTES;

const clock = new Intl.DateTimeFormat(undefined, { hour: 'numeric', minute: '2-digit' });
const day = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });

/** A bucket's name, and its mark on the axis if it deserves one. */
export function namesOf({ interval, buckets }: Period, since: string): { name: string; mark: string | undefined } {
  const start = new Date(since);
  if (interval === 'DAY') return { name: day.format(start), mark: day.format(start) };
  const name = `${day.format(start)}, ${clock.format(start)}`;
  if (interval === 'HOUR' && buckets > 24)
    return { name, mark: start.getHours() === 0 ? day.format(start) : undefined };
  return { name, mark: buckets > 24 && start.getMinutes() % 5 !== 0 ? undefined : clock.format(start) };
}
