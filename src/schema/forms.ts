import { consentEntity } from '../core/consents/consents.js';
import { type FormConsent as Terms, formEntity } from '../core/forms/forms.js';
import { signedContentOf } from '../core/forms/sign.js';
import { formSubmissionEntity } from '../core/forms/submissions.js';
import { principalEntity } from '../core/identity/principals.js';
import { builder } from './builder.js';
import { ConsentSource } from './consents.js';
import { Sensitivity } from './enums.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';
import { versionFields } from './versioned.js';

const FormConsent = builder.objectRef<Terms>('FormConsent').implement({
  description: 'The consent that signing a form grants.',
  fields: (t) => ({
    purpose: t.exposeString('purpose', { description: "The purpose's key." }),
    sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'The data that it covers.' }),
    recipientIds: t.exposeIDList('recipientIds', {
      nullable: true,
      description: 'Who may be given it; null for anyone.',
    }),
    information: t.exposeString('information', { nullable: true, description: 'What may be shared, in words.' }),
    expiresAfter: t.exposeString('expiresAfter', {
      nullable: true,
      description: 'How long it lasts from the signing.',
    }),
    expiresOnEvent: t.exposeString('expiresOnEvent', {
      nullable: true,
      description: 'The type of event that ends it.',
    }),
  }),
});

defineNode(formEntity, 'One version of a form. It never changes.', (t) => ({
  ...versionFields(t),
  description: t.exposeString('description', { nullable: true, description: 'What it is for.' }),
  schema: t.expose('schema', { type: 'JSON', description: 'The JSON Schema that its answers must meet.' }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: 'What its submissions are marked as.' }),
  staffOnly: t.exposeBoolean('staffOnly', { description: 'Whether it and its submissions are closed to patients.' }),
  consent: t.expose('consent', { type: FormConsent, nullable: true, description: 'What signing it grants.' }),
}));

defineNode(formSubmissionEntity, 'The answers to one version of a form. Once signed, it never changes.', (t) => ({
  formKey: t.exposeString('formKey', { description: "Its form's key." }),
  formVersion: t.exposeInt('formVersion', { description: 'The version that it answers.' }),
  form: link(t, formEntity, 'formId', 'That version.'),
  answers: t.expose('answers', { type: 'JSON', description: 'As last submitted or corrected.' }),
  revision: t.exposeInt('revision', { description: 'Counts from 1, and rises with each correction.' }),
  patient: t.exposeString('patient', { nullable: true, description: "The patient's ID in the organization's system." }),
  sensitivity: t.expose('sensitivity', { type: Sensitivity, description: "Its form's." }),
  correlationId: t.exposeString('correlationId', { description: 'That of its events.' }),
  submittedBy: optionalLink(t, principalEntity, 'submittedById', 'Who submitted it.'),
  signedAt: t.expose('signedAt', { type: 'DateTime', nullable: true, description: 'When it was signed.' }),
  signedBy: t.exposeString('signedBy', { nullable: true, description: 'The name that it was signed with.' }),
  signer: optionalLink(t, principalEntity, 'signerId', 'Who called `signForm`.'),
  signerCapacity: t.expose('signerCapacity', {
    type: ConsentSource,
    nullable: true,
    description: 'What the signer was to the patient: SELF, CAREGIVER, STAFF, or API for a key.',
  }),
  contentHash: t.exposeString('contentHash', {
    nullable: true,
    description: 'The SHA-256 of `signedContent`, in hexadecimal, as it was at the signing.',
  }),
  signedContent: t.string({
    nullable: true,
    description: 'The form, answers and signature as they are stored now, in the JSON text that was hashed.',
    authScopes: { permission: formEntity.permission },
    async resolve(submission, _, { reader }) {
      const form = submission.contentHash === null ? null : await reader.get(formEntity, submission.formId);
      return form && signedContentOf(submission, form);
    },
  }),
  consent: optionalLink(t, consentEntity, 'consentId', 'The consent that signing granted.'),
}));

builder.objectField(typeOf(consentEntity), 'formSubmission', (t) =>
  optionalLink(t, formSubmissionEntity, 'formSubmissionId', 'The signed form that granted it.'),
);

export const FormSubmissionFilter = builder.inputType('FormSubmissionFilter', {
  description: 'Narrows form submissions. All that is given must match.',
  fields: (t) => ({
    formKey: t.string({ description: "Only this form's." }),
    patient: t.string({ description: 'Only this patient.' }),
    correlationId: t.string({ description: 'Only this correlation ID.' }),
    signed: t.boolean({ description: 'Only those that are signed, or only those that are not.' }),
  }),
});
