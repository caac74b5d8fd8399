import { z } from 'zod';

import { referenceKinds } from '../../db/tables/references.js';
import { eventGlob, isBuiltInEvent, matchesGlob } from '../../engine/globs.js';
import type { Mistake } from '../../engine/mistakes.js';
import { limits } from '../../lib/limits.js';
import type { Catalog } from '../catalog.js';
import { defineEntity } from '../entity.js';
import { line, prose, slug } from '../input.js';
import { missing } from '../versioned/sources.js';
import { defineVersioned } from '../versioned/versioned.js';
import { workflowsNaming } from '../workflows/users.js';
import { awaitNight } from './reconcile.js';

export type { EventRule } from '../../db/tables/references.js';

export const referenceKindEntity = defineEntity({
  name: 'ReferenceKind',
  table: referenceKinds,
  permission: 'references.read',
  audited: ['key', 'version', 'current', 'name', 'createdBy', 'deletedBy', 'referencedBy', 'existing', 'deleted'],
});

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

function unheardRules({ eventTypes }: Catalog, given: z.output<typeof definition>): Mistake[] {
  const names = [...eventTypes.keys()].filter((name) => !isBuiltInEvent(name));
  return (['createdBy', 'deletedBy', 'referencedBy'] as const).flatMap((role) =>
    given[role].flatMap(({ event }, index) =>
      names.some((name) => matchesGlob(event, name)) ? [] : missing('EVENT_TYPE', event, [role, index, 'event'], names),
    ),
  );
}

export const referenceKind = defineVersioned({
  entity: referenceKindEntity,
  noun: 'kind of reference',
  table: referenceKinds,
  schema: definition,
  manage: 'references.manage',
  limit: { most: limits.referenceKinds, of: 'kinds of reference' },
  review(_work, catalog, given) {
    const { description = null, createdBy, deletedBy, referencedBy } = given;
    const contents = { description, createdBy, deletedBy, referencedBy };
    return { problems: [], warnings: unheardRules(catalog, given), contents };
  },
  onFirst: awaitNight,
  usersOf: (act, catalog, key) => workflowsNaming(act, catalog, 'referenceKind', key),
});
