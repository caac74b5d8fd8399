import { type Consent, consentsOfPatient } from '../core/consents/consents.js';
import { principalEntity } from '../core/identity/principals.js';
import { actingSessionEntity, actingSessionsOfPatient, isOpen } from '../core/patients/acting.js';
import type { MissingConsent as Missing } from '../core/patients/own.js';
import { patientEntity } from '../core/patients/patients.js';
import { type Profile as Seen, type ProfileDetails as Details, profileOf } from '../core/patients/profiles.js';
import { representativeEntity, representativesOfPatient } from '../core/patients/representatives.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum, type InputFields } from './builder.js';
import { children } from './connections.js';
import { defineNode, optionalLink } from './nodes.js';

export const patientField = (t: InputFields) => ({
  patient: t.string({ required: true, description: "The patient's ID in the publisher's own system." }),
});

export const Relationship = defineEnum<enums.Relationship>('Relationship', 'What a person is to a patient.', {
  SELF: 'The patient.',
  PARENT: 'Their parent.',
  CHILD: 'Their child.',
  SPOUSE: 'Their spouse or partner.',
  SIBLING: 'Their sibling.',
  CAREGIVER: 'Someone else who cares for them.',
  OTHER: 'Anyone else who may act for them.',
});

const identifierSystem = 'Who issued it, or what kind it is, such as `ssn`.';

const ProfileIdentifier = builder.objectRef<Details['identifiers'][number]>('ProfileIdentifier').implement({
  description: 'A regulated identifier, such as a national or insurance number.',
  fields: (t) => ({
    system: t.exposeString('system', { description: identifierSystem }),
    value: t.exposeString('value', { description: 'The identifier.' }),
  }),
});

export const ProfileIdentifierInput = builder.inputType('ProfileIdentifierInput', {
  description: 'A regulated identifier, such as a national or insurance number.',
  fields: (t) => ({
    system: t.string({ required: true, description: identifierSystem }),
    value: t.string({ required: true, description: 'The identifier.' }),
  }),
});

const ProfileDetails = builder.objectRef<Details>('ProfileDetails').implement({
  description: 'All of a profile but its name. It is stored encrypted.',
  fields: (t) => ({
    birthDate: t.exposeString('birthDate', { nullable: true, description: 'As 1980-04-23.' }),
    phone: t.exposeString('phone', { nullable: true, description: 'A telephone number.' }),
    email: t.exposeString('email', { nullable: true, description: 'An e-mail address.' }),
    address: t.exposeString('address', { nullable: true, description: 'A postal address.' }),
    bloodType: t.exposeString('bloodType', { nullable: true, description: 'A blood type.' }),
    allergies: t.exposeStringList('allergies', { description: 'Allergies, in words.' }),
    conditions: t.exposeStringList('conditions', { description: 'Lasting conditions, in words.' }),
    identifiers: t.expose('identifiers', { type: [ProfileIdentifier], description: 'Regulated identifiers.' }),
  }),
});

export const Profile = builder.objectRef<Seen>('Profile').implement({
  description: 'Data that a person keeps about a patient, and takes from one organization to another.',
  fields: (t) => ({
    id: t.exposeID('id', { nullable: true, description: 'Null for all but its owner.' }),
    key: t.exposeString('key', { nullable: true, description: 'What its owner calls it; null for anyone else.' }),
    name: t.exposeString('name', { description: "The patient's name." }),
    details: t.expose('details', {
      type: ProfileDetails,
      nullable: true,
      description: 'Null for all but its owner, unless `profile_sharing` is in force in this organization.',
    }),
  }),
});

defineNode(patientEntity, "The organization's record of a patient, made at the first mention.", (t) => ({
  reference: t.exposeString('reference', { description: "The patient's ID in the publisher's own system." }),
  name: t.exposeString('name', { nullable: true, description: 'The name that the organization has for them.' }),
  deletedAt: t.expose('deletedAt', { type: 'DateTime', nullable: true, description: 'When it was deleted.' }),
  anonymizedAt: t.expose('anonymizedAt', { type: 'DateTime', nullable: true, description: 'When it was anonymized.' }),
  profile: t.field({
    type: Profile,
    nullable: true,
    description: 'The portable profile that the patient or a caregiver has attached.',
    resolve: (patient, _, { services, caller, reader }) => profileOf(services, caller, reader, patient),
  }),
  consents: children(t, consentsOfPatient, 'id', 'All that they have ever granted, newest first.'),
  representatives: children(t, representativesOfPatient, 'id', 'Who can sign in and act for them.'),
  actingSessions: children(t, actingSessionsOfPatient, 'id', 'When staff have acted for them.'),
}));

const whose = 'The patient; null if hidden by deletion.';

defineNode(representativeEntity, 'A person who is a patient, or acts for one.', (t) => ({
  name: t.exposeString('name', { description: "The person's name." }),
  relationship: t.expose('relationship', { type: Relationship, description: 'What they are to the patient.' }),
  patient: optionalLink(t, patientEntity, 'patientId', whose),
  principal: optionalLink(t, principalEntity, 'principalId', 'The person.'),
}));

defineNode(actingSessionEntity, 'A while for which a member of staff acts for a patient.', (t) => ({
  patient: optionalLink(t, patientEntity, 'patientId', whose),
  staffName: t.exposeString('staffName', { description: 'The name of the member, as it was then.' }),
  staff: optionalLink(t, principalEntity, 'principalId', 'The member.'),
  reason: t.exposeString('reason', { description: 'Why, in words.' }),
  open: t.boolean({
    description: 'Whether it is still going on.',
    resolve: (session, _, { services }) => isOpen(session, services.clock.now()),
  }),
  expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends by itself.' }),
  endedAt: t.expose('endedAt', { type: 'DateTime', nullable: true, description: 'When it was stopped, if sooner.' }),
}));

export const MissingConsent = builder.objectRef<Missing>('MissingConsent').implement({
  description: 'Required terms that have yet to be accepted.',
  fields: (t) => ({
    purpose: t.exposeString('purpose', { description: "The purpose's key." }),
    version: t.exposeInt('version', { description: 'The version to accept.' }),
    patient: t.exposeString('patient', {
      nullable: true,
      description: "For whom to call `grantConsent`; null for the platform's terms, which take `acceptPlatformTerms`.",
    }),
  }),
});

export const PlatformAcceptance = builder.objectRef<Consent>('PlatformAcceptance').implement({
  description: "A person's acceptance of one version of the platform's terms.",
  fields: (t) => ({
    id: t.exposeID('id', { description: "Its ID in the platform's ledger and audit log." }),
    purpose: t.exposeString('purpose', { description: "The purpose's key." }),
    version: t.exposeInt('purposeVersion', { description: 'The version that was accepted.' }),
    acceptedAt: t.expose('createdAt', { type: 'DateTime', description: 'When.' }),
  }),
});

export const PatientFilter = builder.inputType('PatientFilter', {
  description: 'Narrows patients. All that is given must match.',
  fields: (t) => ({
    reference: t.string({ description: "Only the one with this ID in the publisher's system." }),
    search: t.string({ description: 'Only those whose reference or name holds this, in any case.' }),
    deleted: t.boolean({ description: 'If true, the deleted ones in place of the others. Needs `patients.manage`.' }),
  }),
});

export const ActingSessionFilter = builder.inputType('ActingSessionFilter', {
  description: 'Narrows acting sessions.',
  fields: (t) => ({ staffId: t.id({ description: "Only this principal's." }) }),
});
