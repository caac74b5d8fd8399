import { and, eq, isNotNull, isNull, sql } from 'drizzle-orm';
import { z } from 'zod';

import { containsIfGiven, equalsIfGiven } from '../../db/conditions.js';
import { sensitivities } from '../../db/enums.js';
import { eventTypes } from '../../db/tables/events.js';
import { BUILT_IN_PREFIX, eventName, FORM_EVENTS, isBuiltInEvent } from '../../engine/globs.js';
import { AppError, invalidInput, notFound } from '../../lib/errors.js';
import { sameJson } from '../../lib/json.js';
import { breakingChanges } from '../../lib/json-schema/compatibility.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import { defineAction } from '../action.js';
import { catalogOf, type EventTypeRow } from '../catalog.js';
import { defineEntity, type Listing } from '../entity.js';
import { line, type Optional, prose, storableJson } from '../input.js';

export const eventTypeEntity = defineEntity({
  name: 'EventType',
  table: eventTypes,
  permission: 'event_types.read',
  audited: [
    'name',
    'version',
    'schema',
    'sensitivity',
    'channel',
    'owner',
    'description',
    'deprecatedAt',
    'deprecationReason',
    'retiresAt',
  ],
});

export type EventTypeFilter = Optional<{
  name: string;
  channel: string;
  owner: string;
  deprecated: boolean;
  search: string;
  latest: boolean;
}>;

const isLatest = sql`NOT EXISTS (
  SELECT FROM ${eventTypes} AS later WHERE later.name = ${eventTypes}.name AND later.version > ${eventTypes}.version)`;

export const eventTypeListing: Listing<EventTypeRow, EventTypeFilter> = {
  entity: eventTypeEntity,
  where: (filter) =>
    and(
      ...(['name', 'channel', 'owner'] as const).map((field) => equalsIfGiven(eventTypes[field], filter[field])),
      filter.deprecated == null ? undefined : (filter.deprecated ? isNotNull : isNull)(eventTypes.deprecatedAt),
      containsIfGiven([eventTypes.name, eventTypes.channel, eventTypes.owner, eventTypes.description], filter.search),
      filter.latest ? isLatest : undefined,
    ),
};

/** One version of a type. The latest goes by its number, as the clocks that order IDs may differ between nodes. */
export const eventTypeVersion: Listing<EventTypeRow, { name: string; version?: number | null }> = {
  entity: eventTypeEntity,
  where({ name, version }) {
    const named = equalsIfGiven(eventTypes.name, name);
    const latest = sql`(SELECT max(${eventTypes.version}) FROM ${eventTypes} WHERE ${named})`;
    return and(named, eq(eventTypes.version, version ?? latest));
  },
};

export const changeKinds = ['CREATED', 'UPDATED', 'UNCHANGED'] as const;
export type ChangeKind = (typeof changeKinds)[number];

const version = z.int().min(1, 'must be 1 or more');

const ownName = eventName.refine(
  (name) => !isBuiltInEvent(name),
  `must not start with "${BUILT_IN_PREFIX}" or be ${FORM_EVENTS.join(' or ')}, which only Caregate publishes`,
);

const settings = ['schema', 'sensitivity', 'channel', 'owner', 'description'] as const;
type Settings = Pick<EventTypeRow, (typeof settings)[number]>;

const blank: Settings = { schema: null, sensitivity: 'GENERAL', channel: null, owner: null, description: null };

export const registerEventType = defineAction({
  name: 'registerEventType',
  permission: 'event_types.manage',
  input: z.object({
    name: ownName,
    version: version.nullish(),
    schema: storableJson.optional(),
    sensitivity: z.enum(sensitivities).nullish(),
    channel: line().nullish(),
    owner: line().nullish(),
    description: prose.nullish(),
  }),
  configures: true,
  async run(act, input): Promise<{ eventType: EventTypeRow; change: ChangeKind }> {
    if (input.schema != null) compileSchema(input.schema, 'schema');
    const versions = (await catalogOf(act)).eventTypes.get(input.name) ?? [];
    const latest = versions.at(-1);
    const number = input.version ?? latest?.version ?? 1;
    const existing = versions.find((row) => row.version === number);
    const base = existing ?? latest ?? blank;
    const wanted: Settings = {
      schema: input.schema === undefined ? base.schema : input.schema,
      sensitivity: input.sensitivity ?? base.sensitivity,
      channel: input.channel === undefined ? base.channel : input.channel,
      owner: input.owner === undefined ? base.owner : input.owner,
      description: input.description === undefined ? base.description : input.description,
    };
    const next = (latest?.version ?? 0) + 1;

    if (!existing) {
      if (latest && number !== next)
        throw invalidInput({ version: `must be a version that exists, or the next one, ${next}` });
      const current = { deprecatedAt: null, deprecationReason: null, retiresAt: null };
      return {
        eventType: act.create(eventTypeEntity, { name: input.name, version: number, ...wanted, ...current }),
        change: 'CREATED',
      };
    }
    if (settings.every((field) => sameJson(existing[field], wanted[field])))
      return { eventType: existing, change: 'UNCHANGED' };
    const breaks = breakingChanges(existing.schema, wanted.schema);
    if (sensitivities.indexOf(wanted.sensitivity) < sensitivities.indexOf(existing.sensitivity)) {
      breaks.push(`sensitivity: is lowered from ${existing.sensitivity}`);
    }
    if (breaks.length > 0) {
      const message = `This would break version ${number} of ${input.name} (${breaks.join('; ')}). Register it with version: ${next}.`;
      throw new AppError('conflict', message, { breakingChanges: breaks });
    }
    return { eventType: act.change(eventTypeEntity, existing, wanted), change: 'UPDATED' };
  },
});

export const deprecateEventType = defineAction({
  name: 'deprecateEventType',
  permission: 'event_types.manage',
  input: z.object({
    name: ownName,
    version: version.nullish(),
    reason: line(1000),
    retiresAt: z.date().nullable().default(null),
  }),
  configures: true,
  async run(act, { name, version, reason, retiresAt }) {
    const chosen = ((await catalogOf(act)).eventTypes.get(name) ?? []).filter(
      (row) => (version ?? row.version) === row.version,
    );
    if (chosen.length === 0) throw notFound('The event type');
    return {
      eventTypes: chosen.map((row) =>
        act.change(eventTypeEntity, row, {
          deprecatedAt: row.deprecatedAt ?? act.now,
          deprecationReason: reason,
          retiresAt,
        }),
      ),
    };
  },
});
