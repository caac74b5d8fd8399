import { sql } from 'drizzle-orm';

import { constant, rowsWhere } from '../../db/selection.js';
import { deliveries } from '../../db/tables/deliveries.js';
import type { Failure } from '../../engine/protocol.js';
import { shareRuns } from '../../lib/batching.js';
import { limits } from '../../lib/limits.js';
import { type Duty, perform } from '../executions/duty.js';
import { perProcess, type Services } from '../services.js';
import type { Delivery } from './carrier.js';
import { moveDelivery } from './deliveries.js';
import { failAttempt } from './outcomes.js';

/** How many may be under way. A target that has none may always have one, so slow targets cannot shut it out. */
export const AT_ONCE = { target: 100, tenant: 400 };

/** A job that has not begun by then is added again. Whichever of the two runs first makes the attempt. */
const JOB_LEASE_MS = 10_000;
const POSTPONE_MS = 60_000;

const number = (value: number) => sql.raw(String(value));

/** One row in `lanes` for each target that has something pending: one index probe each, however long its backlog. */
const withLanes = constant(sql`WITH RECURSIVE heads AS (
    (SELECT target_id, due_at FROM ${deliveries} WHERE status = 'PENDING' ORDER BY target_id, due_at LIMIT 1)
    UNION ALL
    SELECT following.* FROM heads, LATERAL (
      SELECT target_id, due_at FROM ${deliveries} WHERE status = 'PENDING' AND target_id > heads.target_id
      ORDER BY target_id, due_at LIMIT 1) AS following
  ), sending AS (
    SELECT target_id, count(*) AS busy, min(due_at) AS lease_ends FROM ${deliveries} WHERE status = 'SENDING' GROUP BY 1
  ), tenant AS (
    SELECT ${number(AT_ONCE.tenant)} - coalesce(sum(busy), 0) AS room, min(lease_ends) AS lease_ends FROM sending
  ), lanes AS (
    SELECT target_id, due_at, coalesce(busy, 0) AS busy FROM heads LEFT JOIN sending USING (target_id)
  )`);

/** When the duty next has work. What waits for room does not count: the attempt that makes room fills it. */
export const nextDeliveryAt = sql`(${withLanes}
  SELECT least(lease_ends, (SELECT min(due_at) FROM lanes WHERE busy = 0 OR (busy < ${number(AT_ONCE.target)} AND room > 0)))
  FROM tenant)`;

/** The tenant's room goes first to the targets that have least under way. */
const dueIds = (now: Date, most: number) => sql`${withLanes}, candidates AS (
    SELECT due.id, due.due_at, busy + row_number() OVER (PARTITION BY lanes.target_id ORDER BY due.due_at, due.id) AS place
    FROM lanes, LATERAL (
      SELECT id, due_at FROM ${deliveries} WHERE status = 'PENDING' AND target_id = lanes.target_id AND due_at <= ${now}
      ORDER BY due_at, id LIMIT greatest(0, ${number(AT_ONCE.target)} - busy)) AS due
  )
  SELECT id FROM ${deliveries} WHERE status = 'SENDING' AND due_at <= ${now}
  UNION ALL
  SELECT id FROM (SELECT id, place, row_number() OVER (ORDER BY place, due_at, id) AS overall FROM candidates) AS ranked, tenant
  WHERE place = 1 OR overall <= room
  LIMIT ${most}`;

const lost: Failure = {
  code: 'attempt_lost',
  message: 'The worker stopped before it recorded the outcome. The receiver may have had it.',
  transient: true,
};

/** A lost attempt says nothing about the receiver, so the next need not wait. */
const atOnce = { retryDelaysMs: Array<number>(limits.retryDelays).fill(0) };

/** Hands due deliveries to jobs. It runs in the tenant's turn, so no two workers count the same room. */
export const leaseDeliveries: Duty<Delivery> = {
  name: 'deliveries',
  claim: (work, most) =>
    rowsWhere(
      work.orm,
      deliveries,
      sql`id = ANY(ARRAY(${dueIds(work.now, most)})) AND due_at <= ${work.now}`,
      'order by id for no key update',
    ),
  async run(work, due) {
    const dueAt = new Date(work.now.getTime() + JOB_LEASE_MS);
    const leased: string[] = [];
    for await (const delivery of due) {
      if (delivery.attemptStartedAt) {
        await failAttempt(work, delivery, lost, atOnce);
        continue;
      }
      if (delivery.status === 'PENDING') moveDelivery(work, delivery, { status: 'SENDING', dueAt });
      else work.update(deliveries, { id: delivery.id, dueAt });
      leased.push(delivery.id);
    }
    if (leased.length > 0) work.afterCommit(() => work.services.startDeliveries(work.organizationId, leased));
  },
  setAside: (work, { id }) => work.update(deliveries, { id, dueAt: new Date(work.now.getTime() + POSTPONE_MS) }),
  describe: ({ id }) => ({ deliveryId: id }),
};

const fillers = perProcess((services) =>
  shareRuns((organizationId) => perform(services, organizationId, leaseDeliveries, () => undefined)),
);

/** For an attempt that has ended. Waking the tenant would do too, but takes a job and two transactions more. */
export function fillRoom(services: Services, organizationId: string): Promise<void> {
  return fillers(services)(organizationId);
}
