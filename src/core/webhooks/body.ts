import type { Sensitivity } from '../../db/enums.js';
import { createBudget } from '../../engine/conditions/budget.js';
import { parseQuery } from '../../engine/conditions/path-dialect.js';
import { select } from '../../engine/conditions/paths.js';
import { groupBy } from '../../lib/collections.js';
import { formatInstant } from '../../lib/instants.js';
import { isObject, type Json, type JsonObject } from '../../lib/json.js';
import { disclosable } from '../../lib/json-schema/disclosure.js';
import type { Catalog } from '../catalog.js';
import type { Delivery } from '../deliveries/carrier.js';
import { type EventRow, eventTypeOf } from '../events/events.js';

/** What a receiver gets, but for the notice that the gate adds. This is a public format: add, never rename. */
export interface Message {
  id: string;
  type: string;
  version: number;
  timestamp: string;
  organizationId: string;
  correlationId: string;
  patient: string | null;
  sensitivity: Sensitivity;
  data: JsonObject;
}

/** Throws StepError if the paths take too much work. */
export function messageOf(catalog: Catalog, event: EventRow, fields: string[] | null): Message {
  const { id, type, version, organizationId, correlationId, patient, sensitivity } = event;
  const schema = eventTypeOf(catalog, event)?.schema;
  const allowed = disclosable(schema, event.payload, 'webhook') ?? {};
  // The paths see only what may leave, so not even a filter can tell anything about the rest.
  const data = fields ? keep(allowed, locate(fields, allowed)) : allowed;
  return {
    id,
    ...{ type, version, timestamp: formatInstant(event.occurredAt) },
    ...{ organizationId, correlationId, patient, sensitivity },
    data: isObject(data) ? data : {},
  };
}

export function pingOf({ id, organizationId, createdAt, targetId }: Delivery): Message {
  return {
    ...{ id, type: 'caregate.ping', version: 1, timestamp: createdAt.toISOString() },
    ...{ organizationId, correlationId: id, patient: null, sensitivity: 'GENERAL' },
    data: { webhookId: targetId },
  };
}

type Location = (string | number)[];

function locate(paths: string[], root: Json): Location[] {
  const spend = createBudget();
  // select() pays for the search, and stops one that would take too long.
  const matching = paths.filter((path) => select(path, root, spend) !== undefined);
  return matching.flatMap((path) => Array.from(parseQuery(path).lazyQuery(root), ({ location }) => location));
}

/** The value with only what lies at these locations, in the same shape and order. */
function keep(value: Json, locations: Location[], depth = 0): Json {
  if (typeof value !== 'object' || value === null || locations.some(({ length }) => length === depth)) return value;
  const below = groupBy(locations, (location) => String(location[depth]));
  const entries = Object.entries(value).flatMap(([key, child]) => {
    const wanted = below.get(key);
    return wanted ? [[key, keep(child, wanted, depth + 1)] as const] : [];
  });
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}
