import { z } from 'zod';

import { invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { didYouMean } from '../../lib/text.js';
import { defineAction } from '../action.js';
import { catalogOf } from '../catalog.js';
import { overLimit, reference, slug } from '../input.js';
import { referenceKindEntity } from './kinds.js';
import { plausible } from './mentions.js';
import { register } from './registry.js';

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
    const { referenceKinds } = await catalogOf(act);
    const referenceKind = referenceKinds.get(kind);
    if (!referenceKind)
      throw invalidInput({ kind: `is not a kind of reference.${didYouMean(kind, referenceKinds.keys())}` });
    const asOf = plausible(input.asOf, act.now);
    register(
      act,
      [...existing, ...deleted].map((externalId) => ({ kind, externalId, deleted: deleted.has(externalId), asOf })),
    );
    act.record(referenceKindEntity, referenceKind.id, {}, { existing: existing.size, deleted: deleted.size });
    return { referenceKind };
  },
});
