import type { Entity } from '../core/entity.js';
import { eventEntity } from '../core/events/events.js';
import { executionEntity } from '../core/executions/executions.js';
import { formSubmissionEntity } from '../core/forms/submissions.js';
import { type EventRule, referenceKindEntity } from '../core/references/kinds.js';
import {
  type Holder,
  type Link,
  quarantinedHolders,
  referenceLinkChannel,
  referenceLinkEntity,
} from '../core/references/links.js';
import { externalRecordEntity } from '../core/references/registry.js';
import { taskEntity } from '../core/tasks/tasks.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum, type InputFields, type ObjectFields } from './builder.js';
import { defineNode, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';
import { versionFields } from './versioned.js';

const ABOUT = 'The records of other systems that it is about, by kind, such as `{ "encounter": "e-17" }`.';

export const referencesField = (t: InputFields) => ({
  references: t.field({ type: 'JSON', description: `${ABOUT} Each must exist.` }),
});

const references = (t: ObjectFields<Holder>) =>
  t.field({ type: 'JSON', description: ABOUT, resolve: (holder) => holder.references ?? {} });

builder.objectField(typeOf<Holder>(eventEntity), 'references', references);

const holders: Entity<Holder>[] = [taskEntity, executionEntity, formSubmissionEntity];
for (const entity of holders) {
  builder.objectFields(typeOf(entity), (t) => ({
    references: references(t),
    quarantined: t.boolean({
      description: 'Whether one of its references is to a deleted record, and has not been relinked or released.',
      resolve: async (holder, _, { reader }) =>
        holder.references !== null && ((await reader.lookUp(quarantinedHolders, holder.id)) ?? false),
    }),
  }));
}

const ReferenceStatus = defineEnum<enums.ReferenceStatus>('ReferenceStatus', 'Where a reference stands.', {
  ACTIVE: 'Its record exists.',
  QUARANTINED: 'Its record has been deleted, so its holder cannot go on.',
  RELEASED: 'Its holder has been let go on without the record.',
});

const ReferenceHolderType = defineEnum<enums.ReferenceHolder>('ReferenceHolderType', 'What has a reference.', {
  TASK: 'A task.',
  EXECUTION: 'An execution.',
  FORM_SUBMISSION: 'A form submission.',
});

const ReferenceRule = builder.objectRef<EventRule>('ReferenceRule').implement({
  description: "Events whose payloads have a record's ID.",
  fields: (t) => ({
    event: t.exposeString('event', { description: 'The name of an event type, or a glob.' }),
    path: t.exposeString('path', { description: 'Where the payload has the ID, such as `$.encounter_id`.' }),
  }),
});

defineNode(
  referenceKindEntity,
  'One version of a kind of record that another system owns, such as an encounter.',
  (t) => ({
    ...versionFields(t),
    description: t.exposeString('description', { nullable: true, description: 'What it is.' }),
    createdBy: t.expose('createdBy', { type: [ReferenceRule], description: 'The events that say that one exists.' }),
    deletedBy: t.expose('deletedBy', { type: [ReferenceRule], description: 'The events that say that one is gone.' }),
    referencedBy: t.expose('referencedBy', { type: [ReferenceRule], description: 'The events that refer to one.' }),
  }),
);

defineNode(externalRecordEntity, "What the registry knows of another system's record.", (t) => ({
  kind: t.exposeString('kind', { description: "Its kind's key." }),
  externalId: t.exposeString('externalId', { description: 'Its ID in that system.' }),
  deleted: t.exposeBoolean('deleted', { description: 'Whether it is gone.' }),
  asOf: t.expose('asOf', { type: 'DateTime', description: 'When that was so. Older news is passed over.' }),
}));

const holderOf = (type: enums.ReferenceHolder) => (link: Link) => (link.holderType === type ? link.holderId : null);

defineNode(referenceLinkEntity, 'One reference of a task, an execution or a form submission.', (t) => ({
  kind: t.exposeString('kind', { description: "Its kind's key." }),
  externalId: t.exposeString('externalId', { description: "The record's ID in the other system." }),
  status: t.expose('status', { type: ReferenceStatus, description: 'Where it stands.' }),
  quarantinedAt: t.expose('quarantinedAt', {
    type: 'DateTime',
    nullable: true,
    description: 'When it lost its record.',
  }),
  reportedAt: t.expose('reportedAt', {
    type: 'DateTime',
    nullable: true,
    description: 'When a reconciliation published `caregate.reference.orphaned` for it.',
  }),
  holderType: t.expose('holderType', { type: ReferenceHolderType, description: 'What has it.' }),
  holderId: t.exposeID('holderId', { description: "Its holder's ID." }),
  task: optionalLink(t, taskEntity, holderOf('TASK'), 'Its holder, if that is a task.'),
  execution: optionalLink(t, executionEntity, holderOf('EXECUTION'), 'Its holder, if that is an execution.'),
  formSubmission: optionalLink(t, formSubmissionEntity, holderOf('FORM_SUBMISSION'), 'Its holder, if that is a form.'),
}));

export const ReferenceLinkUpdate = defineUpdate(
  referenceLinkChannel,
  'A reference was quarantined, reported, relinked or released, or its record came back.',
  statusAtChange(ReferenceStatus),
);

const byKind = (t: InputFields) => ({ kind: t.string({ description: 'Only this kind.' }) });
const byRecord = (t: InputFields) => ({ externalId: t.string({ description: 'Only the record with this ID.' }) });
const byLink = (t: InputFields) => ({
  ...byKind(t),
  status: t.field({ type: [ReferenceStatus], description: 'Only these statuses.' }),
  holderId: t.id({ description: "Only this task's, execution's or form submission's." }),
});

export const ReferenceLinkFilter = builder.inputType('ReferenceLinkFilter', {
  description: 'Narrows references. All that is given must match.',
  fields: (t) => ({ ...byLink(t), ...byRecord(t) }),
});

export const ReferenceLinkUpdateFilter = builder.inputType('ReferenceLinkUpdateFilter', {
  description: 'Narrows live changes to references. All that is given must match.',
  fields: byLink,
});

export const ExternalRecordFilter = builder.inputType('ExternalRecordFilter', {
  description: 'Narrows the registry. All that is given must match.',
  fields: (t) => ({
    ...byKind(t),
    ...byRecord(t),
    deleted: t.boolean({ description: 'Only those that are gone, or only those that are not.' }),
  }),
});
