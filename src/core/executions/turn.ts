import { sql } from 'drizzle-orm';

import { executions, signals, timers } from '../../db/tables/index.js';
import { leaseDeliveries, nextDeliveryAt } from '../deliveries/leases.js';
import type { Services } from '../services.js';
import { fireTimers } from '../timers/fire.js';
import type { Work } from '../work.js';
import { advanceExecutions } from './advance.js';
import { perform } from './duty.js';

type Agenda = Record<'timersAt' | 'deliveriesAt' | 'anyAt', Date | null>;

/** Does a batch each of a tenant's executions, timers and deliveries. Says when the tenant next has work. */
export async function takeTurn(services: Services, organizationId: string): Promise<Date | null> {
  const isDue = (time: Date | null) => time !== null && time <= services.clock.now();
  let agenda = await perform(services, organizationId, advanceExecutions, readAgenda);
  if (isDue(agenda.timersAt)) agenda = await perform(services, organizationId, fireTimers, readAgenda);
  if (isDue(agenda.deliveriesAt)) agenda = await perform(services, organizationId, leaseDeliveries, readAgenda);
  return agenda.anyAt;
}

async function readAgenda(work: Work): Promise<Agenda> {
  const [agenda] = await work.orm.execute<Agenda>(sql`
    SELECT timer_at AS "timersAt", delivery_at AS "deliveriesAt", least(
      timer_at,
      delivery_at,
      (SELECT wake_at FROM ${executions} WHERE wake_at IS NOT NULL ORDER BY wake_at LIMIT 1),
      (SELECT ${work.now}::timestamptz FROM ${signals} WHERE NOT held ORDER BY sequence LIMIT 1)) AS "anyAt"
    FROM (SELECT min(due_at) AS timer_at, ${nextDeliveryAt} AS delivery_at FROM ${timers}) AS due`);
  return agenda ?? { timersAt: null, deliveriesAt: null, anyAt: null };
}
