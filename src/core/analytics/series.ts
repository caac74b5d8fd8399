import { sql } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { organizations } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { firstIdAt } from '../../lib/ids.js';
import type { Actor } from '../access/caller.js';
import { type Optional, parseInput, timeZone as timeZoneName } from '../input.js';
import type { Services } from '../services.js';
import { bucketsOf, type Interval, type Period, periodOf } from './period.js';
import { executionRuns, newest } from './runs.js';
import {
  type Coverage,
  coverageOf,
  databaseFor,
  MAX_ROWS,
  type RunStats,
  statsOf,
  type Tally,
  tally,
} from './stats.js';

export interface Series {
  timeZone: string;
  coverage: Coverage;
  totals: RunStats;
  buckets: (Period & RunStats)[];
}

type Request = { interval: Interval } & Optional<Period & { workflowKey: string; timeZone: string }>;

const zoneInput = z.object({ timeZone: timeZoneName.nullish() });

/** An execution counts where it was accepted, whenever it ended: that is what the primary key can find. */
export async function executionSeries(
  services: Services,
  actor: Actor,
  request: Request,
  limit = MAX_ROWS,
): Promise<Series> {
  const orm = databaseFor(services, actor, executionRuns.permission);
  const asked = periodOf(request, services.clock.now(), request.interval);
  const timeZone =
    parseInput(zoneInput, request).timeZone ??
    required((await orm.select().from(organizations))[0], 'the organization').timeZone;
  const buckets = bucketsOf(asked, request.interval, timeZone);
  const period = { since: required(buckets[0], 'a bucket').since, until: asked.until };
  const edges = buckets.map(({ since }) => firstIdAt(since));
  const runs = newest(executionRuns, equalsIfGiven(executionRuns.key, request.workflowKey), period, limit);
  const rows = await orm.execute<Tally & { bucket: number | null }>(sql`
    SELECT bucket, ${tally}
    FROM (SELECT *, width_bucket(id, ${sql.param(edges)}::uuid[]) - 1 AS bucket FROM ${runs} AS run) AS placed
    GROUP BY ROLLUP (bucket)`);
  const tallies = new Map(rows.map((row) => [row.bucket, row]));
  const coverage = coverageOf(period, tallies.get(null), limit);
  return {
    timeZone,
    coverage,
    totals: statsOf(tallies.get(null)),
    // A bucket that was not read is not an empty one.
    buckets: buckets.flatMap(({ since, until }, index) =>
      until > coverage.since
        ? { since: since > coverage.since ? since : coverage.since, until, ...statsOf(tallies.get(index)) }
        : [],
    ),
  };
}
