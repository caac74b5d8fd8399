import { consentEntity } from '../core/consents/consents.js';
import { disclosureEntity } from '../core/disclosures/disclosures.js';
import { emergencyEntity } from '../core/disclosures/emergency.js';
import { type Explanation, type PatientRuling, reasonsInWords } from '../core/disclosures/explain.js';
import type { Notice } from '../core/disclosures/gate.js';
import type { Released } from '../core/disclosures/partners.js';
import { eventEntity } from '../core/events/events.js';
import { executionEntity } from '../core/executions/executions.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import { patientEntity } from '../core/patients/patients.js';
import { taskEntity } from '../core/tasks/tasks.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum, type ObjectFields } from './builder.js';
import { Sensitivity } from './enums.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';

const DisclosureOutcome = defineEnum<enums.DisclosureOutcome>('DisclosureOutcome', 'What the gate decided.', {
  ALLOWED: 'The data was let out.',
  BLOCKED: 'Nothing left.',
});

const DisclosureReason = defineEnum('DisclosureReason', 'Why the gate decided as it did.', reasonsInWords);

export const DisclosureRoute = defineEnum<enums.Route>('DisclosureRoute', 'A way by which data leaves.', {
  WEBHOOK: 'A webhook.',
  HTTP: 'An `http` step.',
  EMAIL: 'A notification by e-mail.',
  SMS: 'A notification by text message.',
  PUSH: 'A push notification.',
  PARTNER: "A partner's query or subscription.",
  EMERGENCY: 'A person, in a medical emergency.',
});

const reasonFields = <Parent extends { reason: enums.DisclosureReason }>(t: ObjectFields<Parent>) => ({
  reason: t.field({ type: DisclosureReason, description: 'Why.', resolve: ({ reason }) => reason }),
  explanation: t.string({ description: 'The reason, in words.', resolve: ({ reason }) => reasonsInWords[reason] }),
});

defineNode(disclosureEntity, "One decision of the gate about one patient's data. It never changes.", (t) => ({
  outcome: t.expose('outcome', { type: DisclosureOutcome, description: 'Whether the data was let out.' }),
  ...reasonFields(t),
  route: t.expose('route', { type: DisclosureRoute, description: 'How it was to leave.' }),
  patient: optionalLink(t, patientEntity, 'patientId', 'Whose data it was, if that is known.'),
  recipient: link(t, recipientEntity, 'recipientId', 'Who was to get it.'),
  purpose: t.exposeString('purpose', { description: "The purpose's key." }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'How protected the data was.' }),
  consent: optionalLink(t, consentEntity, 'consentId', 'The consent that allowed it.'),
  subjectType: t.exposeString('subjectType', { description: 'The type of the record whose data it was.' }),
  subjectId: t.exposeID('subjectId', { description: "That record's ID." }),
  deliveryId: t.exposeID('deliveryId', { nullable: true, description: 'The delivery whose attempt it was.' }),
  fields: t.exposeStringList('fields', { nullable: true, description: "The names of the payload's fields in it." }),
  payloadHash: t.exposeString('payloadHash', { description: 'SHA-256 of what left, or would have, in hex.' }),
  emergency: optionalLink(
    t,
    emergencyEntity,
    ({ route, subjectId }) => (route === 'EMERGENCY' ? subjectId : null),
    'The particulars, if it was made in a medical emergency.',
  ),
}));

defineNode(emergencyEntity, 'What was disclosed without consent in a medical emergency. It never changes.', (t) => ({
  patient: optionalLink(t, patientEntity, 'patientId', 'Whose data it was.'),
  recipient: link(t, recipientEntity, 'recipientId', 'The outside party that got it.'),
  disclosedTo: t.exposeString('disclosedTo', { description: 'The medical personnel who were told.' }),
  affiliation: t.exposeString('affiliation', { description: 'The facility that they belong to.' }),
  disclosedBy: t.exposeString('disclosedBy', { description: "The discloser's name at the time." }),
  disclosedById: t.exposeID('disclosedById', { description: "The discloser's principal." }),
  disclosedAt: t.expose('disclosedAt', { type: 'DateTime', description: 'When it was disclosed.' }),
  nature: t.exposeString('nature', { description: 'What the emergency was.' }),
  information: t.exposeString('information', { nullable: true, description: 'What was disclosed, in words.' }),
  reviewTask: link(t, taskEntity, 'reviewTaskId', "The administrators' task of reviewing it."),
}));

export const DisclosureFilter = builder.inputType('DisclosureFilter', {
  description: 'Narrows disclosures. All that is given must match.',
  fields: (t) => ({
    patient: t.string({ description: 'Only this patient.' }),
    outcome: t.field({ type: [DisclosureOutcome], description: 'Only these outcomes.' }),
    reason: t.field({ type: [DisclosureReason], description: 'Only these reasons.' }),
    route: t.field({ type: [DisclosureRoute], description: 'Only these routes.' }),
    recipientId: t.id({ description: 'Only this recipient.' }),
    purpose: t.string({ description: 'Only this purpose.' }),
    consentId: t.id({ description: 'Only those that this consent allowed.' }),
    subjectId: t.id({ description: "Only those of this record's data." }),
    deliveryId: t.id({ description: "Only this delivery's attempts." }),
    since: t.field({ type: 'DateTime', description: 'At or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Before this time.' }),
  }),
});

const DisclosureRuling = builder.objectRef<PatientRuling>('DisclosureRuling').implement({
  description: 'What the gate would say for one patient.',
  fields: (t) => ({
    patient: t.exposeString('patient', { description: "The patient's ID in the publisher's own system." }),
    allowed: t.exposeBoolean('allowed', { description: "Whether this patient's data could leave." }),
    ...reasonFields(t),
    consent: optionalLink(
      t,
      consentEntity,
      ({ consent }) => consent?.id ?? null,
      'The consent that allows it, or the one that comes nearest.',
    ),
  }),
});

export const DisclosureExplanation = builder.objectRef<Explanation>('DisclosureExplanation').implement({
  description: 'What the gate would say now.',
  fields: (t) => ({
    allowed: t.exposeBoolean('allowed', { description: 'True only if it is allowed for every patient.' }),
    ...reasonFields(t),
    recipient: link(t, recipientEntity, 'recipientId', 'Who would get it.'),
    rulings: t.expose('rulings', { type: [DisclosureRuling], description: 'One for each patient.' }),
  }),
});

const ConsentScope = builder.objectRef<Notice['consents'][number]>('ConsentScope').implement({
  description: 'What a patient agreed to.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The consent's ID." }),
    purpose: t.exposeString('purpose', { description: 'What the data may be used for.' }),
    information: t.exposeString('information', { nullable: true, description: 'What may be shared, in words.' }),
    expiresAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When it ends.',
      resolve: ({ expiresAt }) => (expiresAt === null ? null : new Date(expiresAt)),
    }),
  }),
});

const DisclosureNotice = builder.objectRef<Notice>('DisclosureNotice').implement({
  description: 'What must be kept with a protected record.',
  fields: (t) => ({
    text: t.exposeString('text', { description: 'The notice against redisclosure.' }),
    consents: t.expose('consents', { type: [ConsentScope], description: 'One for each patient concerned.' }),
  }),
});

for (const entity of [eventEntity, executionEntity, taskEntity]) {
  builder.objectField(typeOf<Partial<Released>>(entity), 'disclosureNotice', (t) =>
    t.field({
      type: DisclosureNotice,
      nullable: true,
      description: 'Present when a partner reads a protected record.',
      resolve: ({ disclosureNotice }) => disclosureNotice,
    }),
  );
}
