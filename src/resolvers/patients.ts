import {
  acceptPlatformTerms,
  listPlatformPurposes,
  ownAcceptances,
  readsPlatformPurposes,
} from '../core/consents/platform-terms.js';
import { purposeEntity } from '../core/consents/purposes.js';
import {
  actingSessionEntity,
  actingSessionListing,
  startActingForPatient,
  stopActingForPatient,
} from '../core/patients/acting.js';
import { deletePatient, restorePatient, savePatient } from '../core/patients/actions.js';
import { patientEntity, patientListing } from '../core/patients/patients.js';
import { attachProfile, deleteProfile, ownProfiles, saveProfile } from '../core/patients/profiles.js';
import { addRepresentative, removeRepresentative, representativeEntity } from '../core/patients/representatives.js';
import { builder } from '../schema/builder.js';
import { connectionOf, pageArgs, toConnection } from '../schema/connections.js';
import { PurposeFilter } from '../schema/consents.js';
import { Viewer } from '../schema/identity.js';
import { typeOf } from '../schema/nodes.js';
import {
  ActingSessionFilter,
  MissingConsent,
  patientField,
  PatientFilter,
  PlatformAcceptance,
  Profile,
  ProfileIdentifierInput,
  Relationship,
} from '../schema/patients.js';
import { idOf, listQuery, mutation, returns, returnsDeletedId } from './fields.js';

const PurposeConnection = connectionOf(purposeEntity);

builder.queryFields((t) => ({
  patient: t.field({
    type: typeOf(patientEntity),
    nullable: true,
    description: 'One patient who has not been deleted, or null.',
    authScopes: { permission: patientEntity.permission },
    args: { reference: t.arg.string({ required: true, description: "Their ID in the publisher's own system." }) },
    resolve: (_, { reference }, { reader }) => reader.first(patientListing, { reference }),
  }),
  platformPurposes: t.field({
    type: PurposeConnection,
    description: "The platform's terms, each in its latest version.",
    authScopes: { permission: readsPlatformPurposes },
    args: { ...pageArgs(t.arg), filter: t.arg({ type: PurposeFilter, description: 'Leave it out for all.' }) },
    resolve: async (_, args, { services, caller }) =>
      toConnection(await listPlatformPurposes(services, caller, args.filter ?? {}, args)),
  }),
}));

builder.objectFields(Viewer, (t) => ({
  missingConsents: t.field({
    type: [MissingConsent],
    description: "The terms that stand between a person and their patients' records.",
    resolve: ({ actor }) => actor?.own?.missingConsents ?? [],
  }),
  platformAcceptances: t.field({
    type: [PlatformAcceptance],
    description: "The platform's terms that a patient or caregiver has accepted, oldest first.",
    resolve: ({ actor }, _, { services }) => (actor ? ownAcceptances(services, actor) : []),
  }),
  profiles: t.field({
    type: [Profile],
    description: 'The profiles that a patient or caregiver keeps.',
    resolve: ({ actor }, _, { services }) => (actor ? ownProfiles(services, actor) : []),
  }),
  actingSession: t.field({
    type: typeOf(actingSessionEntity),
    nullable: true,
    description: 'Set while a member of staff acts for a patient.',
    resolve: ({ actor }, _, context) =>
      actor?.actingSessionId === undefined ? null : context.reader.get(actingSessionEntity, actor.actingSessionId),
  }),
}));

listQuery('patients', patientListing, 'Patients, newest first. Patients and caregivers see their own.', PatientFilter);
listQuery('actingSessions', actingSessionListing, 'When staff have acted for patients.', ActingSessionFilter);

const returnsPatient = returns('patient', patientEntity);

mutation(
  savePatient,
  'Records a patient, if they are not known yet, and their name.',
  (t) => ({ ...patientField(t), name: t.string({ description: 'Null removes it; left out, it stays.' }) }),
  returnsPatient,
);

mutation(
  deletePatient,
  'Hides a patient, and has the gate block all their data. Nothing is erased.',
  patientField,
  returnsPatient,
);

mutation(restorePatient, 'Undoes a deletion. Withdrawn consents stay withdrawn.', patientField, returnsPatient);

mutation(
  addRepresentative,
  "Lets a person see a patient's consents and history, and grant and withdraw for them. They need no membership.",
  (t) => ({
    ...patientField(t),
    subject: t.string({ required: true, description: "The `sub` claim of the person's tokens." }),
    name: t.string({ required: true, description: "The person's name." }),
    relationship: t.field({ type: Relationship, required: true, description: 'What they are to the patient.' }),
  }),
  returns('representative', representativeEntity),
);

mutation(
  removeRepresentative,
  "Ends a person's access to a patient, and detaches a profile that they attached.",
  idOf('the representative'),
  returnsDeletedId,
);

mutation(
  startActingForPatient,
  "Gives a member of staff one patient's own rights for a while. The patient can see it, and audit rows are marked.",
  (t) => ({
    ...patientField(t),
    reason: t.string({ required: true, description: 'Why, in at least 10 characters. The patient can read it.' }),
    duration: t.string({ description: '1h by default, and 4h at most.' }),
  }),
  returns('actingSession', actingSessionEntity),
);

mutation(
  stopActingForPatient,
  "Ends one's own acting session, or anyone's with `patients.manage`.",
  idOf('the acting session'),
  returns('actingSession', actingSessionEntity),
);

const profileKey = 'What the caller calls the profile, such as `me` or `father`.';

mutation(
  saveProfile,
  "Makes or replaces one of the caller's profiles. What is left out is removed.",
  (t) => ({
    key: t.string({ required: true, description: profileKey }),
    name: t.string({ required: true, description: "The patient's name. Wherever it is attached, staff see this." }),
    birthDate: t.string({ description: 'As 1980-04-23.' }),
    phone: t.string({ description: 'A telephone number.' }),
    email: t.string({ description: 'An e-mail address.' }),
    address: t.string({ description: 'A postal address.' }),
    bloodType: t.string({ description: 'A blood type.' }),
    allergies: t.stringList({ description: 'Allergies, in words.' }),
    conditions: t.stringList({ description: 'Lasting conditions, in words.' }),
    identifiers: t.field({ type: [ProfileIdentifierInput], description: 'Regulated identifiers.' }),
  }),
  (t) => ({ profile: t.expose('profile', { type: Profile, description: 'The profile, as it now is.' }) }),
);

mutation(
  deleteProfile,
  "Erases one of the caller's profiles, in every organization.",
  (t) => ({ key: t.string({ required: true, description: profileKey }) }),
  returnsDeletedId,
);

mutation(
  attachProfile,
  "Attaches one of the caller's profiles to one of their patients in this organization.",
  (t) => ({ ...patientField(t), key: t.string({ description: `${profileKey} Leave it out to detach.` }) }),
  returnsPatient,
);

mutation(
  acceptPlatformTerms,
  "Accepts the latest version of one of the platform's purposes, for all organizations.",
  (t) => ({
    purpose: t.string({ required: true, description: "The purpose's key." }),
    purposeVersion: t.int({ description: 'The version that the person read. If there is a later one, a `conflict`.' }),
  }),
  (t) => ({ acceptance: t.expose('acceptance', { type: PlatformAcceptance, description: 'What is on record.' }) }),
);
