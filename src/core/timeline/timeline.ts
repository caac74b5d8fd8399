import { and, eq, gt, type SQL, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { events, executions, stepRuns, tasks } from '../../db/tables/index.js';
import { required } from '../../lib/collections.js';
import { type Actor, authorize, holds } from '../access/caller.js';
import type { Entity } from '../entity.js';
import { eventEntity } from '../events/events.js';
import { executionEntity, stepRunEntity } from '../executions/executions.js';
import { type Page, pageOf, type PageRequest, windowOf } from '../paging.js';
import { Reader } from '../reader.js';
import type { Services } from '../services.js';
import { taskEntity } from '../tasks/tasks.js';

/** Each kind of entry has the correlation ID itself, or belongs to an execution that has it. */
const kinds = [
  { entity: eventEntity, correlationId: events.correlationId },
  { entity: executionEntity, correlationId: executions.correlationId },
  { entity: stepRunEntity, executionId: stepRuns.executionId },
  { entity: taskEntity, executionId: tasks.executionId },
];

export const timelineEntities: Entity[] = kinds.map(({ entity }) => entity);

export const timelinePermissions = [...new Set(timelineEntities.map(({ permission }) => permission))];

export type TimelineEntry = { id: string; __typename: string };

/** Oldest first, as IDs ascend with time. One statement finds a page's IDs, and one for each kind loads its rows. */
export async function readTimeline(
  services: Services,
  actor: Actor,
  correlationId: string,
  request: PageRequest,
): Promise<Page<TimelineEntry>> {
  authorize(actor, timelinePermissions);
  const window = windowOf(request);
  const most = window.size + 1;
  const readable = kinds.filter(({ entity }) => holds(actor, entity.permission));

  const probes = readable.map((kind, index) => {
    const { table, visibleTo } = kind.entity;
    const beyond = window.afterId === null ? undefined : gt(table.id, window.afterId);
    // OFFSET 0 keeps the planner from walking all of the tenant's rows in the order of their IDs.
    const firstOf = (condition: SQL | undefined) => sql`(
      SELECT id, ${sql.raw(String(index))} AS kind
      FROM (SELECT id FROM ${table} WHERE ${and(condition, beyond, visibleTo?.(actor))} OFFSET 0) AS every
      ORDER BY id LIMIT ${most})`;
    if (kind.correlationId) return firstOf(equalsIfGiven(kind.correlationId, correlationId));
    return sql`SELECT entry.* FROM ${executions}, LATERAL ${firstOf(eq(kind.executionId, executions.id))} AS entry
      WHERE ${equalsIfGiven(executions.correlationId, correlationId)}`;
  });
  const found = await services.database
    .reader(actor.organizationId)
    .execute<{ id: string; kind: number }>(
      sql`SELECT * FROM (${sql.join(probes, sql` UNION ALL `)}) AS entries ORDER BY id LIMIT ${most}`,
    );

  const page = pageOf(found, window);
  const reader = new Reader(services, actor);
  const entries = await Promise.all(
    page.rows.map(async ({ id, kind }) => {
      const entity: Entity = required(readable[kind], 'a kind of entry').entity;
      const row = await reader.get(entity, id);
      return row ? [{ ...row, __typename: entity.name }] : [];
    }),
  );
  return { ...page, rows: entries.flat() };
}
