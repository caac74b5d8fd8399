import { getTableColumns, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { constant, rowsOf, selectFrom } from '../../db/selection.js';
import { eventKeys, events } from '../../db/tables/events.js';
import type { Catalog, EventTypeRow } from '../catalog.js';
import { endConsentsOn } from '../consents/expiry.js';
import type { Metrics } from '../monitoring/metrics.js';
import { mentionPatient } from '../patients/mention.js';
import { trackRecords } from '../references/registry.js';
import { type Author, measure, type Work } from '../work.js';
import { dispatch } from './dispatch.js';
import { eventEntity, type EventRow } from './events.js';
import type { Submission } from './submission.js';

const countEvent = ({ events }: Metrics) => events.inc();

const withKey = { key: eventKeys.key, ...getTableColumns(events) };
const keyedEvents = constant(sql`${selectFrom(events, withKey)} join ${eventKeys}
  on ${events.organizationId} = ${eventKeys.organizationId} and ${events.id} = ${eventKeys.eventId}`);

/** The stored events that have these idempotency keys, by key. */
export async function eventsWithKeys({ orm }: Work, keys: string[]): Promise<Map<string, EventRow>> {
  if (keys.length === 0) return new Map();
  const statement = sql`${keyedEvents} where ${isOneOf(eventKeys.key, keys)}`;
  const rows = await rowsOf<EventRow & { key: string }>(orm, withKey, statement);
  return new Map(rows.map(({ key, ...event }) => [key, event]));
}

export function newEvent(work: Work, author: Author, type: EventTypeRow, given: Submission): EventRow {
  const record = work.newRecord();
  return {
    type: type.name,
    ...record,
    version: type.version,
    sensitivity: type.sensitivity,
    payload: given.payload,
    eventId: given.eventId ?? null,
    correlationId: given.correlationId ?? record.id,
    occurredAt: given.occurredAt ?? work.now,
    patient: given.patient ?? null,
    siteId: given.siteId ?? null,
    source: given.source ?? null,
    metadata: given.metadata ?? null,
    references: given.references ?? null,
    publisherId: author.principalId,
    lineage: null,
  };
}

/** Stores the event with its key, its audit row and the executions that it starts. */
export function appendEvent(work: Work, catalog: Catalog, author: Author, action: string, event: EventRow): void {
  const { organizationId, id, eventId: key } = event;
  if (key !== null) work.insert(eventKeys, { organizationId, key, eventId: id });
  appendKeyedEvent(work, catalog, author, action, event);
}

/** The same, for an event whose key has been stored already. */
export function appendKeyedEvent(work: Work, catalog: Catalog, author: Author, action: string, event: EventRow): void {
  const { id, type, version, sensitivity, payload } = event;
  work.insert(events, event);
  measure(work, countEvent);
  mentionPatient(work, event.patient);
  endConsentsOn(work, catalog, event);
  trackRecords(work, catalog, event);
  work.audit(author, action, { entity: eventEntity, id, before: null, after: { type, version, sensitivity, payload } });
  work.announce({ topic: 'event', id, type, correlationId: event.correlationId, patient: event.patient });
  dispatch(work, catalog, event);
}
