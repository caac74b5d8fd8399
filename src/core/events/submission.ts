import { z } from 'zod';

import { isBuiltInEvent } from '../../engine/globs.js';
import { remember } from '../../lib/collections.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { sameJson } from '../../lib/json.js';
import { compileSchema, type Validator } from '../../lib/json-schema/validator.js';
import { didYouMean } from '../../lib/text.js';
import type { Catalog, EventTypeRow } from '../catalog.js';
import { jsonObject, recordId, reference } from '../input.js';
import { referencesInput } from '../references/mentions.js';
import type { EventRow } from './events.js';

/** An event as its publisher gives it. */
export const submission = z.object({
  type: reference,
  version: z.int().nullish(),
  payload: jsonObject.nullish().transform((payload) => payload ?? {}),
  eventId: reference.nullish(),
  correlationId: reference.nullish(),
  occurredAt: z.date().nullish(),
  patient: reference.nullish(),
  siteId: recordId.nullish(),
  source: reference.nullish(),
  metadata: jsonObject.nullish(),
  references: referencesInput,
});

export type Submission = z.output<typeof submission>;

const validators = new WeakMap<EventTypeRow, Validator>();

/** The registered type that the submission meets. `at` is the submission's path in the input, such as `events[2].`. */
export function validate(catalog: Catalog, given: Submission, now: Date, at: string): EventTypeRow {
  if (isBuiltInEvent(given.type)) throw invalidInput({ [`${at}type`]: 'is one that only Caregate publishes' });
  const versions = catalog.eventTypes.get(given.type);
  if (!versions) {
    const hint = didYouMean(given.type, catalog.eventTypes.keys()) || ' Register it with registerEventType.';
    throw invalidInput(
      { [`${at}type`]: `"${given.type}" is not a registered event type.${hint}` },
      'unknown_event_type',
    );
  }
  const type = given.version == null ? versions.at(-1) : versions.find(({ version }) => version === given.version);
  if (!type)
    throw invalidInput({ [`${at}version`]: `${given.type} has no version ${given.version}` }, 'unknown_event_type');
  if (type.retiresAt && type.retiresAt <= now) {
    throw invalidInput({ [`${at}type`]: `${describeDeprecation(type)}` }, 'event_type_retired');
  }
  if (given.siteId != null && !catalog.siteIds.has(given.siteId)) {
    throw invalidInput({ [`${at}siteId`]: 'is not a site of this organization' });
  }
  const { schema } = type;
  const errors =
    schema === null
      ? undefined
      : remember(validators, type, () => compileSchema(schema, 'schema'))(given.payload, `${at}payload`);
  if (errors) throw invalidInput(errors);
  return type;
}

export function describeDeprecation(type: EventTypeRow): string {
  const retirement = type.retiresAt ? `, and is refused from ${type.retiresAt.toISOString()}` : '';
  return `Version ${type.version} of ${type.name} is deprecated${retirement}: ${type.deprecationReason}`;
}

/** A repeat may leave out what has a default, and may come by another route. Anything else must be the same. */
export function assertRepeats(earlier: EventRow, given: Submission, at: string): void {
  const differing = [
    ...(['type', 'payload', 'patient', 'siteId'] as const).filter((field) => !sameJson(earlier[field], given[field])),
    ...(['version', 'correlationId', 'occurredAt'] as const).filter(
      (field) => given[field] != null && !sameJson(earlier[field], given[field]),
    ),
    ...(Object.entries(given.references ?? {}).some(([kind, id]) => earlier.references?.[kind] !== id)
      ? ['reference']
      : []),
  ];
  if (differing.length === 0) return;
  const message = `was already used for an event with another ${differing.join(', ')}`;
  throw new AppError('conflict', `${at}eventId: "${given.eventId}" ${message}.`, {
    fields: { [`${at}eventId`]: message },
  });
}
