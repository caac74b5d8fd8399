import { referenceKind, referenceKindEntity } from '../core/references/kinds.js';
import {
  type Link,
  referenceLinkChannel,
  referenceLinkEntity,
  referenceLinkListing,
} from '../core/references/links.js';
import { loadExternalRecords } from '../core/references/load.js';
import { reconcileReferences } from '../core/references/reconcile.js';
import { externalRecordListing } from '../core/references/registry.js';
import { releaseReferences, relinkReferences } from '../core/references/resolve.js';
import type { InputFields, ObjectFields } from '../schema/builder.js';
import { typeOf } from '../schema/nodes.js';
import {
  ExternalRecordFilter,
  ReferenceLinkFilter,
  ReferenceLinkUpdate,
  ReferenceLinkUpdateFilter,
} from '../schema/references.js';
import { continuing, listQuery, mutation, returns, returnsNextCursor, subscription } from './fields.js';
import { versionedFields } from './versioned.js';

versionedFields(referenceKind, 'Records and references');

listQuery('externalRecords', externalRecordListing, "The registry of other systems' records.", ExternalRecordFilter);
listQuery('referenceLinks', referenceLinkListing, 'What refers to which record, newest first.', ReferenceLinkFilter);
subscription(referenceLinkChannel, ReferenceLinkUpdate, ReferenceLinkUpdateFilter);

const returnsKind = returns('referenceKind', referenceKindEntity);
const kindKey = (t: InputFields) => ({ kind: t.string({ required: true, description: "The kind's key." }) });

mutation(
  loadExternalRecords,
  'Tells the registry of records that no event has. Those that it does not name stay as they are.',
  (t) => ({
    ...kindKey(t),
    existing: t.stringList({ description: 'The IDs of records that exist; at most 5,000.' }),
    deleted: t.stringList({ description: 'The IDs of records that are gone; at most 5,000.' }),
    asOf: t.field({ type: 'DateTime', description: 'When the lists were made; now, by default. Later news stands.' }),
  }),
  returnsKind,
);

const orphans = (t: InputFields) => ({
  ...kindKey(t),
  externalId: t.string({ required: true, description: "The deleted record's ID." }),
  holderId: t.id({ description: 'One task, execution or form submission; by default all that refer to the record.' }),
});

const returnsLinks = (t: ObjectFields<{ links: Link[]; hasMore: boolean }>) => ({
  links: t.expose('links', { type: [typeOf(referenceLinkEntity)], description: 'Those that changed; at most 500.' }),
  hasMore: t.exposeBoolean('hasMore', { description: 'If true, call again for the rest.' }),
});

mutation(
  relinkReferences,
  'Ends a quarantine by pointing what referred to a deleted record at another of its kind.',
  (t) => ({
    ...orphans(t),
    toExternalId: t.string({ required: true, description: 'The ID of a record that exists.' }),
  }),
  returnsLinks,
);

mutation(
  releaseReferences,
  'Ends a quarantine by letting its holders go on without the record.',
  orphans,
  returnsLinks,
);

mutation(reconcileReferences, 'Does one batch of the nightly reconciliation now.', continuing, (t) => ({
  orphans: t.expose('orphans', {
    type: [typeOf(referenceLinkEntity)],
    description: 'Those that this call published `caregate.reference.orphaned` for.',
  }),
  ...returnsNextCursor(t),
}));
