import { and, eq, lte, type SQL, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { executionStatuses } from '../../db/enums.js';
import { approvals, deadLetters, deliveries, executions, jobs, tasks } from '../../db/tables/index.js';
import type { Actor } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';
import type { RecordTable } from '../entity.js';
import { isFinished } from '../executions/executions.js';
import type { Services } from '../services.js';
import { openStatuses } from '../tasks/tasks.js';
import { countUpTo, deliveryRuns } from './runs.js';
import { databaseFor, MAX_ROWS } from './stats.js';

export interface Gauge {
  permission: Permission;
  table: RecordTable;
  /** An index must find these rows without reading those that are finished. */
  where(now: Date): SQL | undefined;
}

const underWay = executionStatuses.filter((status) => status !== 'QUEUED' && !isFinished(status));

export const gauges = {
  queuedExecutions: { permission: 'executions.read', table: executions, where: () => eq(executions.status, 'QUEUED') },
  activeExecutions: {
    permission: 'executions.read',
    table: executions,
    where: () => isOneOf(executions.status, underWay),
  },
  openTasks: { permission: 'tasks.read', table: tasks, where: () => isOneOf(tasks.status, openStatuses) },
  overdueTasks: {
    permission: 'tasks.read',
    table: tasks,
    where: (now) => and(isOneOf(tasks.status, openStatuses), lte(tasks.dueAt, now)),
  },
  pendingApprovals: { permission: 'approvals.read', table: approvals, where: () => eq(approvals.status, 'PENDING') },
  pendingDeadLetters: {
    permission: 'dead_letters.read',
    table: deadLetters,
    where: () => eq(deadLetters.status, 'PENDING'),
  },
  readyJobs: {
    permission: 'jobs.read',
    table: jobs,
    // A literal, so that a prepared statement can use the partial index.
    where: (now) => and(sql`${jobs.status} = 'READY'`, lte(jobs.availableAt, now)),
  },
  pendingDeliveries: { permission: 'deliveries.read', table: deliveries, where: () => deliveryRuns.open },
} satisfies Record<string, Gauge>;

export async function readGauge(services: Services, actor: Actor, gauge: Gauge): Promise<number> {
  const count = countUpTo(gauge.table, gauge.where(services.clock.now()), MAX_ROWS);
  const orm = databaseFor(services, actor, gauge.permission);
  const [row] = await orm.execute<{ count: number }>(sql`SELECT ${count} AS count`);
  return row?.count ?? 0;
}
