import { sql } from 'drizzle-orm';

import { constant } from '../../db/selection.js';
import { executions, signals, timers } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { leaseDeliveries, nextDeliveryAt } from '../deliveries/leases.js';
import type { Services } from '../services.js';
import { fireTimers } from '../timers/fire.js';
import { advanceExecutions } from './advance.js';
import { type Duty, perform } from './duty.js';

type Agenda = Record<'timersAt' | 'deliveriesAt' | 'anyAt', Date | null>;

const dueTimes = constant(sql`SELECT min(due_at) AS timer_at, ${nextDeliveryAt} AS delivery_at,
  (SELECT wake_at FROM ${executions} WHERE wake_at IS NOT NULL ORDER BY wake_at LIMIT 1) AS execution_at,
  (SELECT true FROM ${signals} WHERE NOT held ORDER BY sequence LIMIT 1) AS signalled
  FROM ${timers}`);

const agendaAt = (now: Date) => sql`SELECT timer_at AS "timersAt", delivery_at AS "deliveriesAt",
  least(timer_at, delivery_at, execution_at, CASE WHEN signalled THEN ${now}::timestamptz END) AS "anyAt"
  FROM (${dueTimes}) AS due`;

/** Does a batch each of a tenant's executions, timers and deliveries. Says when the tenant next has work. */
export async function takeTurn(services: Services, organizationId: string): Promise<Date | null> {
  const isDue = (time: Date | null) => time !== null && time <= services.clock.now();
  async function agendaAfter<Item>(duty: Duty<Item>): Promise<Agenda> {
    const { rows } = await perform(services, organizationId, duty, (work) =>
      work.queryLast<Agenda>(agendaAt(work.now)),
    );
    return required((await rows)[0], 'an agenda');
  }
  let agenda = await agendaAfter(advanceExecutions);
  if (isDue(agenda.timersAt)) agenda = await agendaAfter(fireTimers);
  if (isDue(agenda.deliveriesAt)) agenda = await agendaAfter(leaseDeliveries);
  return agenda.anyAt;
}
