import { type SQL, sql } from 'drizzle-orm';

import { hasId, isOneOf } from '../../db/conditions.js';
import { events, executions, signals } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Signal } from '../../engine/protocol.js';
import { byId, groupBy, required } from '../../lib/collections.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { definitionsOf } from '../workflows/definitions.js';
import type { ExecutionRow } from './executions.js';

/** An execution, and all that its turn starts from. */
export interface Claim {
  execution: ExecutionRow;
  definition: Definition;
  event: EventRow | undefined;
  inbox: { sequence: number; signal: Signal }[];
}

/** Signals and due executions share the batch, so that a backlog of either does not keep the other waiting. */
export function claimReady(work: Work, most: number): Promise<Claim[]> {
  return claim(
    work,
    sql`${executions.id} = ANY(ARRAY(
      (SELECT execution_id FROM ${signals} WHERE NOT held ORDER BY sequence LIMIT ${Math.ceil(most * 0.75)})
      UNION ALL (SELECT id FROM ${executions} WHERE wake_at <= ${work.now} ORDER BY wake_at, id LIMIT ${most})
      LIMIT ${most}))`,
  );
}

/** Oldest first. The caller holds the turn. */
export async function claim(work: Work, which: SQL | undefined): Promise<Claim[]> {
  const ready = await work.orm.select().from(executions).where(which).orderBy(executions.id);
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
