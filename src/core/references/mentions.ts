import { z } from 'zod';

import type { References } from '../../db/enums.js';
import { childOf } from '../../engine/definition/read-yaml.js';
import { isBuiltInEvent, matchesGlob } from '../../engine/globs.js';
import { remember } from '../../lib/collections.js';
import { invalidInput } from '../../lib/errors.js';
import type { Json, JsonObject } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import type { Catalog } from '../catalog.js';
import { jsonObject, overLimit, reference } from '../input.js';

/** The one shape of references in the API: a record's ID by its kind's key. */
export const referencesInput = jsonObject
  .refine(
    (given) => Object.keys(given).length <= limits.referencesPerRecord,
    overLimit(`must name at most ${limits.referencesPerRecord} records`),
  )
  .pipe(z.record(z.string(), reference))
  .transform((given): References | null => (Object.keys(given).length === 0 ? null : given))
  .nullish();

/** Another system's record, and the path in the input that names it. */
export interface Mention {
  kind: string;
  externalId: string;
  field: string;
}

export type News = Mention & { deleted: boolean; asOf: Date };

/** What one write says of other systems' records. */
export interface Claims {
  uses: Mention[];
  news: News[];
}

export interface Referring {
  type: string;
  payload: JsonObject;
  references?: References | null;
  occurredAt?: Date;
}

export const keyOf = ({ kind, externalId }: Pick<Mention, 'kind' | 'externalId'>) => `${kind} ${externalId}`;

export function claimsOf(references: References | null | undefined, at = ''): Claims {
  const uses = Object.entries(references ?? {}).map(([kind, externalId]) => ({
    kind,
    externalId,
    field: `${at}references.${kind}`,
  }));
  return { uses, news: [] };
}

export const referencesIn = ({ uses }: Claims): References | null =>
  uses.length === 0 ? null : Object.fromEntries(uses.map(({ kind, externalId }) => [kind, externalId]));

type Rule = { kind: string; role: 'createdBy' | 'deletedBy' | 'referencedBy'; keys: string[] };

const rules = new WeakMap<Catalog, Map<string, Rule[]>>();
const NO_RULES: Rule[] = [];

/** An event that deletes a record neither creates it nor refers to it, whatever other globs it matches. */
function rulesFor(catalog: Catalog, type: string): Rule[] {
  if (catalog.referenceKinds.size === 0 || isBuiltInEvent(type)) return NO_RULES;
  return remember(
    remember(rules, catalog, () => new Map()),
    type,
    () =>
      [...catalog.referenceKinds.values()].flatMap((kind) => {
        const first = (role: Rule['role']): Rule[] => {
          const rule = kind[role].find(({ event }) => matchesGlob(event, type));
          return rule ? [{ kind: kind.key, role, keys: rule.path.split('.').slice(1) }] : [];
        };
        const deleting = first('deletedBy');
        return deleting.length > 0 ? deleting : [...first('createdBy'), ...first('referencedBy')];
      }),
  );
}

/** Whether the event has anything to do with references. Most have not, and cost no more than this. */
export const mayRefer = (catalog: Catalog, { type, references }: Referring) =>
  references != null || rulesFor(catalog, type).length > 0;

/** How far ahead another system's clock may be. A time beyond that would overrule all news until it came. */
const CLOCK_SKEW_MS = 5 * 60_000;

export const plausible = (asOf: Date | null | undefined, now: Date) =>
  asOf && asOf.getTime() <= now.getTime() + CLOCK_SKEW_MS ? asOf : now;

/** Throws if an ID is not where its kind says. `at` is the event's path in the input. */
export function claimsOfEvent(catalog: Catalog, event: Referring, now: Date, at = ''): Claims {
  const claims = claimsOf(event.references, at);
  for (const { kind, role, keys } of rulesFor(catalog, event.type)) {
    const field = `${at}payload.${keys.join('.')}`;
    const value = keys.reduce<Json | undefined>(childOf, event.payload);
    if (value == null && role === 'referencedBy') continue;
    const externalId = reference.safeParse(Number.isSafeInteger(value) ? JSON.stringify(value) : value).data;
    if (externalId === undefined)
      throw invalidInput({ [field]: `must be the ID of the ${kind}: text of 1 to 255 characters, or a whole number` });
    const mention = { kind, externalId, field };
    if (role !== 'referencedBy') {
      claims.news.push({ ...mention, deleted: role === 'deletedBy', asOf: plausible(event.occurredAt, now) });
      continue;
    }
    const given = claims.uses.find((use) => use.kind === kind);
    if (!given) claims.uses.push(mention);
    else if (given.externalId !== externalId) throw invalidInput({ [given.field]: `must be the same as ${field}` });
  }
  return claims;
}
