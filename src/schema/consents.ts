import { PLATFORM_ID } from '../core/access/caller.js';
import { consentChannel, consentEntity, statusOf } from '../core/consents/consents.js';
import { purposeEntity, textIn } from '../core/consents/purposes.js';
import { principalEntity } from '../core/identity/principals.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import { patientEntity } from '../core/patients/patients.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { Sensitivity } from './enums.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';
import { defineUpdate, statusAtChange } from './updates.js';

export const LegalBasis = defineEnum<enums.LegalBasis>('LegalBasis', 'What entitles the organization to a purpose.', {
  CONSENT: "The patient's consent, which even general data needs, and which the patient may withdraw.",
  CONTRACT: 'Giving the care or service that was agreed.',
  LEGITIMATE_INTEREST: "The organization's own justified needs.",
  LEGAL_OBLIGATION: 'A duty under the law.',
  VITAL_INTEREST: "Protecting someone's life.",
});

const PurposeScope = defineEnum('PurposeScope', 'Who published a purpose.', {
  PLATFORM: 'The operator. A person accepts it once, for all organizations.',
  ORGANIZATION: 'One organization. A consent to it holds there alone.',
});

export const ConsentSource = defineEnum<enums.ConsentSource>('ConsentSource', 'How a change reached the ledger.', {
  API: 'From an application.',
  STAFF: 'From a member of staff.',
  SELF: 'From the patient.',
  CAREGIVER: 'From someone who acts for the patient.',
  FORM: 'From a signed form.',
});

const ConsentStatus = defineEnum<enums.ConsentStatus>('ConsentStatus', 'Where a consent stands.', {
  ACTIVE: 'In force.',
  EXPIRED: 'Its expiry time or event has come.',
  WITHDRAWN: 'Taken back.',
});

defineNode(purposeEntity, 'One version of something that data is used for, or of terms to accept.', (t) => ({
  key: t.exposeString('key', { description: 'The name that inputs and workflows use; the same in all versions.' }),
  version: t.exposeInt('version', { description: 'Counts from 1.' }),
  name: t.exposeString('name', { description: 'The name to show.' }),
  scope: t.field({
    type: PurposeScope,
    description: 'Who published it.',
    resolve: ({ organizationId }) => (organizationId === PLATFORM_ID ? 'PLATFORM' : 'ORGANIZATION'),
  }),
  legalBasis: t.expose('legalBasis', { type: LegalBasis, description: 'The same in all versions.' }),
  required: t.exposeBoolean('required', { description: 'Whether patients must accept it before they read anything.' }),
  locales: t.stringList({ description: 'The languages of its text.', resolve: ({ texts }) => Object.keys(texts) }),
  text: t.string({
    nullable: true,
    description: 'What the patient is shown; null if no text has been published.',
    args: { locale: t.arg.string({ description: 'Falls back to its language, then to the first of `locales`.' }) },
    resolve: (purpose, { locale }) => textIn(purpose, locale),
  }),
}));

defineNode(consentEntity, 'One grant in the ledger. It changes once at most, when it is withdrawn.', (t) => ({
  status: t.field({
    type: ConsentStatus,
    description: 'Where it stands now.',
    resolve: (consent, _, { services }) => statusOf(consent, services.clock.now()),
  }),
  patient: optionalLink(t, patientEntity, 'patientId', 'Whose it is; null if hidden by deletion.'),
  purpose: t.exposeString('purpose', { description: "The purpose's key." }),
  purposeVersion: t.exposeInt('purposeVersion', { description: 'The version that was agreed to.' }),
  terms: link(t, purposeEntity, 'purposeId', 'That version, with its text.'),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'The data that it covers.' }),
  recipients: t.field({
    type: [typeOf(recipientEntity)],
    nullable: true,
    description: 'Who may be given the data; null for anyone.',
    authScopes: { permission: recipientEntity.permission },
    resolve: async ({ recipientIds }, _, { reader }) =>
      recipientIds &&
      (await Promise.all(recipientIds.map((id) => reader.get(recipientEntity, id)))).flatMap((row) => row ?? []),
  }),
  information: t.exposeString('information', { nullable: true, description: 'What may be shared, in words.' }),
  signedBy: t.exposeString('signedBy', { nullable: true, description: 'Who signed it.' }),
  source: t.expose('source', { type: ConsentSource, description: 'How it was granted.' }),
  grantedBy: optionalLink(t, principalEntity, 'grantedById', 'Who recorded it.'),
  expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: 'The time that ends it.' }),
  expiresOnEvent: t.exposeString('expiresOnEvent', { nullable: true, description: 'The type of event that ends it.' }),
  expiryEventId: t.exposeID('expiryEventId', { nullable: true, description: 'The event that did end it.' }),
  withdrawnAt: t.expose('withdrawnAt', {
    type: 'DateTime',
    nullable: true,
    description: 'When it was withdrawn, or ended by its event.',
  }),
  withdrawnBy: optionalLink(t, principalEntity, 'withdrawnById', 'Who withdrew it.'),
  withdrawalSource: t.expose('withdrawalSource', {
    type: ConsentSource,
    nullable: true,
    description: 'How it was withdrawn.',
  }),
}));

export const ConsentUpdate = defineUpdate(
  consentChannel,
  '`status` is the status at this change; `consent` is its state now.',
  statusAtChange(ConsentStatus),
);

export const ConsentUpdateFilter = builder.inputType('ConsentUpdateFilter', {
  description: 'Narrows the updates of consents. All that is given must match.',
  fields: (t) => ({
    patient: t.string({ description: 'Only this patient.' }),
    purpose: t.string({ description: 'Only this purpose.' }),
    status: t.field({ type: [ConsentStatus], description: 'Only changes to these statuses.' }),
  }),
});

export const ConsentFilter = builder.inputType('ConsentFilter', {
  description: 'Narrows consents. All that is given must match.',
  fields: (t) => ({
    patient: t.string({ description: 'Only this patient.' }),
    purpose: t.string({ description: 'Only this purpose.' }),
    sensitivity: t.field({ type: [Sensitivity], description: 'Only those for one of these kinds of data.' }),
    status: t.field({ type: [ConsentStatus], description: 'Only those that have one of these statuses now.' }),
    inForceAt: t.field({ type: 'DateTime', description: 'Only those that were in force at this time.' }),
  }),
});

export const PurposeFilter = builder.inputType('PurposeFilter', {
  description: 'Narrows purposes. All that is given must match.',
  fields: (t) => ({
    key: t.string({ description: 'Only this purpose.' }),
    required: t.boolean({ description: 'Only required terms, or only the others.' }),
    allVersions: t.boolean({ description: 'If true, earlier versions too.' }),
  }),
});

export const PurposeTextInput = builder.inputType('PurposeTextInput', {
  description: "A purpose's text in one language.",
  fields: (t) => ({
    locale: t.string({ required: true, description: 'A language tag, such as `en` or `es-MX`.' }),
    text: t.string({ required: true, description: 'What the patient is shown.' }),
  }),
});
