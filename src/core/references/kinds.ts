import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { referenceKinds } from '../../db/tables/references.js';
import { type Document, parseDocument } from '../../engine/definition/document.js';
import type { Problem } from '../../engine/definition/problems.js';
import { eventGlob, isBuiltInEvent, matchesGlob } from '../../engine/globs.js';
import { invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { didYouMean } from '../../lib/text.js';
import { type Actor, authorize } from '../access/caller.js';
import { defineAction } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { ChangeKind } from '../events/event-types.js';
import { line, type Optional, overLimit, prose, reference, slug } from '../input.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { problemsError } from '../workflows/checks.js';
import { normalise } from '../workflows/publish.js';
import { plausible } from './mentions.js';
import { awaitNight } from './reconcile.js';
import { register } from './registry.js';

export type { EventRule } from '../../db/tables/references.js';

export const referenceKindEntity = defineEntity({
  name: 'ReferenceKind',
  table: referenceKinds,
  permission: 'references.read',
  audited: ['key', 'name', 'createdBy', 'deletedBy', 'referencedBy', 'existing', 'deleted'],
});

export type ReferenceKind = RowOf<typeof referenceKindEntity>;

export const referenceKindListing: Listing<ReferenceKind, Optional<{ key: string }>> = {
  entity: referenceKindEntity,
  where: ({ key }) => equalsIfGiven(referenceKinds.key, key),
};

const MAX_RULES = 50;

const rules = z
  .array(
    z.strictObject({
      event: eventGlob
        .refine((glob) => !isBuiltInEvent(glob), 'This must be one of your own event types.')
        .describe('The name of an event type, or a glob.'),
      path: z
        .string()
        .max(255)
        .regex(/^\$(\.[\w-]+)+$/, 'A path names a field of the payload, such as $.encounter_id or $.encounter.id.')
        .describe("Where the payload has the record's ID, such as $.encounter_id."),
    }),
  )
  .max(MAX_RULES)
  .default([]);

const definition = z.strictObject({
  key: slug.describe('What references call it, such as encounter.'),
  name: line().optional(),
  description: prose.optional(),
  createdBy: rules,
  deletedBy: rules,
  referencedBy: rules,
});

type Parsed = Document<z.output<typeof definition>>;

function review({ eventTypes, referenceKinds: kinds }: Catalog, parsed: Parsed) {
  if (!parsed.definition) return { problems: parsed.problems, warnings: [] };
  const { definition: value, locate } = parsed;
  const problems: Problem[] = [];
  if (!kinds.has(value.key) && kinds.size >= limits.referenceKinds) {
    const message = `An organization has at most ${limits.referenceKinds} kinds of reference.`;
    problems.push({ ...locate(['key'], message), code: 'limit_exceeded' });
  }
  const names = [...eventTypes.keys()].filter((name) => !isBuiltInEvent(name));
  const warnings = (['createdBy', 'deletedBy', 'referencedBy'] as const).flatMap((role) =>
    value[role].flatMap(({ event }, index) => {
      if (names.some((name) => matchesGlob(event, name))) return [];
      const suggestion = didYouMean(event, names).trim() || 'Register it.';
      return locate([role, index, 'event'], `No registered event type matches "${event}".`, suggestion);
    }),
  );
  return { problems, warnings };
}

export async function checkReferenceKind(services: Services, actor: Actor, source: string) {
  authorize(actor, 'references.read');
  return review(await runWork(services, actor.organizationId, catalogOf), parseDocument(definition, source));
}

export const publishReferenceKind = defineAction({
  name: 'publishReferenceKind',
  permission: 'references.manage',
  input: z.object({ source: z.string() }),
  configures: true,
  prepare: ({ source }) => parseDocument(definition, source),
  async run(act, input, parsed): Promise<{ referenceKind: ReferenceKind; change: ChangeKind; warnings: Problem[] }> {
    const catalog = await catalogOf(act);
    const { problems, warnings } = review(catalog, parsed);
    if (!parsed.definition || problems.length > 0) throw problemsError(problems, 'kind of reference');
    const { key, name = key, description = null, ...events } = parsed.definition;
    const wanted = { key, name, description, ...events, source: normalise(input.source) };
    const existing = await act.findIfAny(referenceKindEntity, eq(referenceKinds.key, key));
    if (existing?.source === wanted.source) return { referenceKind: existing, change: 'UNCHANGED', warnings };
    if (existing)
      return { referenceKind: act.change(referenceKindEntity, existing, wanted), change: 'UPDATED', warnings };
    if (catalog.referenceKinds.size === 0) awaitNight(act, catalog);
    return { referenceKind: act.create(referenceKindEntity, wanted), change: 'CREATED', warnings };
  },
});

const externalIds = z
  .array(z.custom<string>())
  .refine((ids) => ids.length <= limits.recordsPerLoad, overLimit(`must hold at most ${limits.recordsPerLoad} IDs`))
  .pipe(z.array(reference))
  .nullish()
  .transform((ids) => new Set(ids));

export const loadExternalRecords = defineAction({
  name: 'loadExternalRecords',
  permission: 'references.manage',
  input: z.object({ kind: slug, existing: externalIds, deleted: externalIds, asOf: z.date().nullish() }),
  async run(act, { kind, existing, deleted, ...input }) {
    if ([...deleted].some((id) => existing.has(id))) throw invalidInput({ deleted: 'must share no ID with existing' });
    const [referenceKind] = await act.orm.select().from(referenceKinds).where(eq(referenceKinds.key, kind));
    if (!referenceKind) {
      const hint = didYouMean(kind, (await catalogOf(act)).referenceKinds.keys());
      throw invalidInput({ kind: `is not a kind of reference.${hint}` });
    }
    const asOf = plausible(input.asOf, act.now);
    register(
      act,
      [...existing, ...deleted].map((externalId) => ({ kind, externalId, deleted: deleted.has(externalId), asOf })),
    );
    act.record(referenceKindEntity, referenceKind.id, {}, { existing: existing.size, deleted: deleted.size });
    return { referenceKind };
  },
});
