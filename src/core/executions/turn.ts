import { sql } from 'drizzle-orm';

import { executions, signals, timers } from '../../db/tables/index.js';
import type { Services } from '../services.js';
import { fireTimers } from '../timers/fire.js';
import type { Work } from '../work.js';
import { advanceExecutions } from './advance.js';
import { perform } from './duty.js';

/** Advances a batch of a tenant's executions and fires a batch of its timers. Says when the tenant next has work. */
export async function takeTurn(services: Services, organizationId: string): Promise<Date | null> {
  const agenda = await perform(services, organizationId, advanceExecutions, readAgenda);
  const timersDue = agenda.timersAt !== null && agenda.timersAt <= services.clock.now();
  return (timersDue ? await perform(services, organizationId, fireTimers, readAgenda) : agenda).anyAt;
}

async function readAgenda(work: Work): Promise<{ timersAt: Date | null; anyAt: Date | null }> {
  const [agenda] = await work.orm.execute<{ timersAt: Date | null; anyAt: Date | null }>(sql`
    SELECT timer.at AS "timersAt", least(
      timer.at,
      (SELECT wake_at FROM ${executions} WHERE wake_at IS NOT NULL ORDER BY wake_at LIMIT 1),
      (SELECT ${work.now}::timestamptz FROM ${signals} WHERE NOT held ORDER BY sequence LIMIT 1)) AS "anyAt"
    FROM (SELECT min(due_at) AS at FROM ${timers}) AS timer`);
  return agenda ?? { timersAt: null, anyAt: null };
}
