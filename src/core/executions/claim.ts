import { and, not, type SQL, sql } from 'drizzle-orm';

import { hasId, isOneOf } from '../../db/conditions.js';
import { events, executions, signals } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Signal } from '../../engine/protocol.js';
import { byId, groupBy, required } from '../../lib/collections.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { definitionsOf } from '../workflows/definitions.js';
import type { ExecutionRow } from './executions.js';
import { isOverheard } from './signals.js';

/** Each costs a pass over the execution's open steps. */
const SIGNALS_PER_TURN = 100;

type Entry = { sequence: number; signal: Signal };

/** An execution, and all that its turn starts from. */
export interface Claim {
  execution: ExecutionRow;
  definition: Definition;
  event: EventRow | undefined;
  /** The signals that this turn takes. */
  inbox: Entry[];
  /** Present if others are left. `since` is the time that the inbox reaches; `answers` are those left that were not overheard. */
  backlog?: { since: number; answers: Entry[] };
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

  const [definitions, eventRows, inboxes] = await Promise.all([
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
    inboxesOf(
      work,
      ready.map(({ id }) => id),
    ),
  ]);
  const eventsById = byId(eventRows);
  return ready.map((execution) => ({
    execution,
    definition: required(definitions.get(execution.workflowVersionId), "an execution's definition"),
    event: eventsById.get(execution.eventId ?? ''),
    ...(inboxes.get(execution.id) ?? { inbox: [] }),
  }));
}

async function inboxesOf({ orm }: Work, ids: string[]): Promise<Map<string, Pick<Claim, 'inbox' | 'backlog'>>> {
  const read = async (which: SQL | undefined) => {
    const rows = await orm.select().from(signals).where(which).orderBy(signals.sequence);
    return groupBy(rows as (Entry & { executionId: string })[], ({ executionId }) => executionId); // Only signals.ts writes these rows.
  };
  const oldest = await read(sql`${signals.sequence} = ANY(ARRAY(
    SELECT first.sequence FROM ${executions}, LATERAL (
      SELECT sequence FROM ${signals} WHERE execution_id = ${executions.id} ORDER BY sequence LIMIT ${SIGNALS_PER_TURN + 1}
    ) AS first WHERE ${isOneOf(executions.id, ids)}))`);
  const overflowing = ids.filter((id) => (oldest.get(id)?.length ?? 0) > SIGNALS_PER_TURN);
  const pressing =
    overflowing.length > 0 ? await read(and(isOneOf(signals.executionId, overflowing), not(isOverheard))) : undefined;

  return new Map(
    Array.from(oldest, ([id, entries]) => {
      if (entries.length <= SIGNALS_PER_TURN) return [id, { inbox: entries }];
      const taken = entries.slice(0, SIGNALS_PER_TURN);
      const sequences = new Set(taken.map(({ sequence }) => sequence));
      const rest = (pressing?.get(id) ?? []).filter(({ sequence }) => !sequences.has(sequence));
      const isReply = ({ signal }: Entry) => signal.type === 'reply';
      const since = Math.min(...entries.slice(-2).map(({ signal }) => signal.at));
      // A cancellation or a retry does not wait its turn.
      const inbox = [...taken, ...rest.filter((entry) => !isReply(entry))];
      return [id, { inbox, backlog: { since, answers: rest.filter(isReply) } }];
    }),
  );
}

/** The signals that the turn knows of, whether or not it takes them. */
export const sequencesSeen = ({ inbox, backlog }: Claim): number[] =>
  [...inbox, ...(backlog?.answers ?? [])].map(({ sequence }) => sequence);
