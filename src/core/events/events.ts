import { and, eq, notInArray, notLike, sql } from 'drizzle-orm';

import { equalsIfGiven, madeBetween } from '../../db/conditions.js';
import { events, eventTypes } from '../../db/tables/events.js';
import { alsoAt } from '../../engine/exposure.js';
import { BUILT_IN_PREFIX, FORM_EVENTS } from '../../engine/globs.js';
import type { Exposure } from '../../engine/protocol.js';
import type { JsonObject } from '../../lib/json.js';
import type { Catalog, EventTypeRow } from '../catalog.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { allows, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';

export const eventEntity = defineEntity({
  name: 'Event',
  table: events,
  permission: 'events.read',
  // That a patient has given or withdrawn a consent to one party is no business of another.
  visibleTo: ({ partner }) =>
    partner && and(notLike(events.type, `${BUILT_IN_PREFIX}%`), notInArray(events.type, FORM_EVENTS)),
  audited: ['type', 'version', 'sensitivity'],
  appendOnly: true,
  exposed: {
    sensitivity: events.sensitivity,
    floor: sql`(SELECT ${eventTypes.sensitivity} FROM ${eventTypes}
      WHERE ${eventTypes.name} = ${events.type} AND ${eventTypes.version} = ${events.version})`,
    patient: events.patient,
    patients: sql`${events.lineage} -> 'patients'`,
    columns: ['id', 'createdAt', 'sensitivity', 'type', 'version', 'payload', 'correlationId', 'occurredAt', 'patient'],
    filters: ['type', 'correlationId', 'patient', 'since', 'until'],
    schemaOf: (event, catalog) => eventTypeOf(catalog, event)?.schema,
  },
});

export type EventRow = RowOf<typeof eventEntity>;

export type EventFilter = Optional<{ type: string; correlationId: string; patient: string; since: Date; until: Date }>;

export const eventListing: Listing<EventRow, EventFilter> = {
  entity: eventEntity,
  where: (filter) =>
    and(
      equalsIfGiven(events.type, filter.type),
      equalsIfGiven(events.correlationId, filter.correlationId),
      equalsIfGiven(events.patient, filter.patient),
      madeBetween(events.id, filter.since, filter.until),
    ),
};

export const eventChannel: Channel<'event', EventRow, Pick<EventFilter, 'type' | 'correlationId' | 'patient'>> = {
  topic: 'event',
  entity: eventEntity,
  matches: (change, filter) =>
    allows(filter.type, change.type) &&
    allows(filter.correlationId, change.correlationId) &&
    allows(filter.patient, change.patient),
};

export async function findEvent({ orm }: Work, id: string): Promise<EventRow | undefined> {
  return (await orm.select().from(events).where(eq(events.id, id)))[0];
}

/** As it is registered now. */
export function eventTypeOf(
  catalog: Catalog,
  { type, version }: { type: string; version: number },
): EventTypeRow | undefined {
  return catalog.eventTypes.get(type)?.find((each) => each.version === version);
}

/** The patient that the event is about comes first. */
export function exposureOf({ sensitivity, patient, lineage }: EventRow): Exposure {
  return { sensitivity, patients: [...new Set([patient ?? [], lineage?.patients ?? []].flat())] };
}

export type EventKind = Pick<EventRow, 'type' | 'version' | 'sensitivity'>;

/** An event's type may have been found to be more sensitive since the event was stored. */
export function atPresentLevel(catalog: Catalog, event: EventKind, exposure: Exposure): Exposure {
  const level = eventTypeOf(catalog, event)?.sensitivity;
  return level === undefined || level === event.sensitivity ? exposure : alsoAt(level, exposure);
}

/** What work takes on when it reads a stored event. */
export const presentExposureOf = (catalog: Catalog, event: EventRow) =>
  atPresentLevel(catalog, event, exposureOf(event));

/** The `event` fact of conditions and templates. Definitions depend on these names. */
export function eventFact(event: EventRow): JsonObject {
  const { id, type, version, payload, eventId, correlationId, patient, sensitivity, siteId, source, metadata } = event;
  const times = { occurredAt: event.occurredAt.toISOString(), receivedAt: event.createdAt.toISOString() };
  return {
    id,
    type,
    version,
    payload,
    eventId,
    correlationId,
    patient,
    sensitivity,
    siteId,
    source,
    metadata,
    ...times,
    ...(event.references && { references: event.references }),
  };
}
