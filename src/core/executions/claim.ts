import { sql } from 'drizzle-orm';

import { hasId, isOneOf } from '../../db/conditions.js';
import { events, executions, signals } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Signal } from '../../engine/protocol.js';
import { byId, groupBy, required } from '../../lib/collections.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { definitionsOf } from '../workflows/definitions.js';

export type ExecutionRow = typeof executions.$inferSelect;

/** An execution that has something to do, and all that its turn starts from. */
export interface Claim {
  execution: ExecutionRow;
  definition: Definition;
  event: EventRow | undefined;
  inbox: { sequence: number; signal: Signal }[];
}

/** Signalled executions come first, so that a backlog of new ones does not keep people waiting. */
export async function claimReady(work: Work, most: number): Promise<Claim[]> {
  const ready = await work.orm
    .select()
    .from(executions)
    .where(
      sql`${executions.id} = ANY(ARRAY(
        (SELECT execution_id FROM ${signals} ORDER BY sequence LIMIT ${most})
        UNION ALL (SELECT id FROM ${executions} WHERE wake_at <= ${work.now} ORDER BY wake_at, id LIMIT ${most})
        LIMIT ${most}))`,
    )
    .orderBy(executions.id);
  if (ready.length === 0) return [];

  const [definitions, eventRows, inboxRows] = await Promise.all([
    definitionsOf(
      work,
      ready.map(({ workflowVersionId }) => workflowVersionId),
    ),
    work.orm
      .select()
      .from(events)
      .where(
        hasId(
          events.id,
          ready.flatMap(({ eventId }) => eventId ?? []),
        ),
      ),
    work.orm
      .select()
      .from(signals)
      .where(
        isOneOf(
          signals.executionId,
          ready.map(({ id }) => id),
        ),
      )
      .orderBy(signals.sequence),
  ]);
  const eventsById = byId(eventRows);
  const inboxes = groupBy(inboxRows, ({ executionId }) => executionId);
  return ready.map((execution) => ({
    execution,
    definition: required(definitions.get(execution.workflowVersionId), "an execution's definition"),
    event: eventsById.get(execution.eventId ?? ''),
    inbox: (inboxes.get(execution.id) ?? []) as Claim['inbox'], // Only signals.ts writes these rows.
  }));
}

/** When this tenant next has work: now if a signal is waiting, and null if nothing is planned. */
export async function nextWorkAt(work: Work): Promise<Date | null> {
  const [row] = await work.orm.execute<{ at: Date | null }>(sql`
    SELECT least(
      (SELECT wake_at FROM ${executions} WHERE wake_at IS NOT NULL ORDER BY wake_at LIMIT 1),
      (SELECT ${work.now}::timestamptz FROM ${signals} LIMIT 1)) AS at`);
  return row?.at ?? null;
}
