import { and, not, type SQL, sql } from 'drizzle-orm';

import { hasId, isOneOf } from '../../db/conditions.js';
import { constant, rowsWhere } from '../../db/selection.js';
import { events, executions, signals } from '../../db/tables/index.js';
import type { Definition } from '../../engine/definition/schema.js';
import type { Signal } from '../../engine/protocol.js';
import { byId, groupBy, required } from '../../lib/collections.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { definitionsOf } from '../workflows/definitions.js';
import { type Circuit, readCircuits } from './circuits.js';
import type { ExecutionRow } from './executions.js';
import { isOverheard } from './signals.js';
import { behindOverdueTimers } from './waits.js';

/** Each costs a pass over the execution's open steps. */
const SIGNALS_PER_TURN = 100;

type Entry = { sequence: number; signal: Signal };

/** An execution, and all that its turn starts from. */
export interface Claim {
  execution: ExecutionRow;
  definition: Definition;
  event: EventRow | undefined;
  /** Its workflow's, unless that is in its usual state. */
  circuit: Circuit | undefined;
  /** The signals that this turn takes. */
  inbox: Entry[];
  /** Present if others are left. `since` is the time that the inbox reaches; `answers` are those left that were not overheard. */
  backlog?: { since: number; answers: Entry[] };
}

const signalled = constant(sql`SELECT execution_id FROM ${signals} WHERE NOT held ORDER BY sequence`);
const firstSignals = constant(sql`SELECT first.sequence FROM ${executions}, LATERAL (
  SELECT sequence FROM ${signals} WHERE execution_id = ${executions.id} ORDER BY sequence
  LIMIT ${sql.raw(String(SIGNALS_PER_TURN + 1))}) AS first`);

/** Signals and due executions share the batch, so that a backlog of either does not keep the other waiting. */
export async function claimReady(work: Work, most: number): Promise<Claim[]> {
  const claims = await claim(
    work,
    sql`id = ANY(ARRAY(
      (${signalled} LIMIT ${Math.ceil(most * 0.75)})
      UNION ALL (SELECT id FROM ${executions} WHERE wake_at <= ${work.now} ORDER BY wake_at, id LIMIT ${most})
      LIMIT ${most}))`,
  );
  return behindOverdueTimers(work, claims);
}

/** Oldest first. The caller holds the turn. */
export async function claim(work: Work, which: SQL | undefined): Promise<Claim[]> {
  const ready = await rowsWhere(work.orm, executions, which, 'order by id');
  if (ready.length === 0) return [];

  const eventIds = ready.flatMap(({ eventId }) => eventId ?? []);
  const [definitions, eventRows, circuits, inboxes] = await Promise.all([
    definitionsOf(
      work,
      ready.map(({ workflowVersionId }) => workflowVersionId),
    ),
    rowsWhere(work.orm, events, hasId(events.id, eventIds)),
    readCircuits(work.orm),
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
    circuit: circuits.find(({ key }) => key === execution.workflowKey),
    ...(inboxes.get(execution.id) ?? { inbox: [] }),
  }));
}

async function inboxesOf({ orm }: Work, ids: string[]): Promise<Map<string, Pick<Claim, 'inbox' | 'backlog'>>> {
  const read = async (which: SQL | undefined) => {
    const rows = await rowsWhere(orm, signals, which, 'order by sequence');
    return groupBy(rows as (Entry & { executionId: string })[], ({ executionId }) => executionId); // Only signals.ts writes these rows.
  };
  const oldest = await read(sql`sequence = ANY(ARRAY(${firstSignals} WHERE ${isOneOf(executions.id, ids)}))`);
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
