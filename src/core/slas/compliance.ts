import { sql } from 'drizzle-orm';
import { Temporal } from 'temporal-polyfill';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { slaClocks } from '../../db/tables/slas.js';
import { DAY } from '../../engine/durations.js';
import { required } from '../../lib/collections.js';
import { invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Actor, authorize } from '../access/caller.js';
import { catalogOf } from '../catalog.js';
import { line, parseInput } from '../input.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';

export const compliancePeriods = ['DAY', 'WEEK', 'MONTH'] as const;
export type CompliancePeriod = (typeof compliancePeriods)[number];

const DEFAULT_SPAN_MS = 30 * DAY;

type Counts = Record<'total' | 'met' | 'missed' | 'open' | 'cancelled', number> & { averageMs: number | null };

export type Compliance = Counts & { slaKey: string; since: Date; until: Date };

const request = z.object({
  slaKey: line().nullish(),
  since: z.date().nullish(),
  until: z.date().nullish(),
  period: z.enum(compliancePeriods).nullish(),
});

/** Where each period begins, and where the last one ends. The first and the last are cut to the span. */
function boundsOf(since: Date, until: Date, period: CompliancePeriod | null | undefined, timeZone: string): Date[] {
  if (period == null) return [since, until];
  const today = Temporal.Instant.fromEpochMilliseconds(since.getTime()).toZonedDateTimeISO(timeZone).toPlainDate();
  const [first, step] = {
    DAY: [today, { days: 1 }] as const,
    WEEK: [today.subtract({ days: today.dayOfWeek - 1 }), { weeks: 1 }] as const,
    MONTH: [today.with({ day: 1 }), { months: 1 }] as const,
  }[period];
  const bounds = [since];
  for (let date = first.add(step); bounds.length <= limits.compliancePeriods; date = date.add(step)) {
    const start = new Date(date.toZonedDateTime(timeZone).epochMilliseconds);
    if (start >= until) return [...bounds, until];
    bounds.push(start);
  }
  throw invalidInput({ period: `gives more than ${limits.compliancePeriods} periods in this span` }, 'limit_exceeded');
}

/** A clock counts in the period in which it started. */
export function slaCompliance(services: Services, actor: Actor, given: z.input<typeof request>): Promise<Compliance[]> {
  authorize(actor, 'slas.read');
  const input = parseInput(request, given);
  return runWork(services, actor.organizationId, async (work) => {
    const until = input.until ?? work.now;
    const since = input.since ?? new Date(Math.max(0, until.getTime() - DEFAULT_SPAN_MS));
    if (since >= until) throw invalidInput({ since: 'must be before until' });
    const bounds = boundsOf(since, until, input.period, (await catalogOf(work)).timeZone);
    const starts = sql.param(bounds.map((bound) => bound.toISOString()));
    const rows = await work.orm.execute<Counts & { slaKey: string; place: number }>(sql`
      SELECT sla_key AS "slaKey", place, count(*)::int AS total,
        count(*) FILTER (WHERE status = 'MET')::int AS met,
        count(*) FILTER (WHERE missed)::int AS missed,
        count(*) FILTER (WHERE NOT missed AND closed_at IS NULL)::int AS open,
        count(*) FILTER (WHERE NOT missed AND status = 'CANCELLED')::int AS cancelled,
        round(avg(elapsed_ms) FILTER (WHERE status IN ('MET', 'MISSED')))::float8 AS "averageMs"
      FROM (
        SELECT *, width_bucket(started_at, ${starts}::timestamptz[]) AS place,
          status = 'MISSED' OR breached_at IS NOT NULL AS missed
        FROM ${slaClocks}
        WHERE started_at >= ${since} AND started_at < ${until} AND ${equalsIfGiven(slaClocks.slaKey, input.slaKey) ?? sql`true`}
      ) AS clocks GROUP BY sla_key, place ORDER BY sla_key, place`);
    const bound = (index: number) => required(bounds[index], 'a period');
    return rows.map(({ place, ...row }) => ({ ...row, since: bound(place - 1), until: bound(place) }));
  });
}
