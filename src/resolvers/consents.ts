import { consentChannel, consentEntity, consentListing } from '../core/consents/consents.js';
import { grantConsent } from '../core/consents/grant.js';
import { publishPlatformPurpose, publishPurpose, purposeEntity, purposeListing } from '../core/consents/purposes.js';
import { leaveOrganization, withdrawConsent } from '../core/consents/withdraw.js';
import { patientEntity } from '../core/patients/patients.js';
import { builder } from '../schema/builder.js';
import { connectionOf, pageArgs, toConnection } from '../schema/connections.js';
import {
  ConsentFilter,
  ConsentSource,
  ConsentUpdate,
  ConsentUpdateFilter,
  LegalBasis,
  PurposeFilter,
  PurposeTextInput,
} from '../schema/consents.js';
import { ChangeKind, Sensitivity } from '../schema/enums.js';
import { patientField } from '../schema/patients.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

const ConsentConnection = connectionOf(consentEntity);

builder.queryField('consents', (t) =>
  t.field({
    type: ConsentConnection,
    description: 'The ledger, newest first. Patients and caregivers see their own.',
    authScopes: { permission: consentEntity.permission },
    args: { ...pageArgs(t.arg), filter: t.arg({ type: ConsentFilter, description: 'Leave it out for all.' }) },
    resolve: async (_, args, { reader, services }) =>
      toConnection(await reader.list(consentListing, { ...args.filter, now: services.clock.now() }, args)),
  }),
);

recordQuery('consent', consentEntity);
listQuery('purposes', purposeListing, "The organization's purposes, each in its latest version.", PurposeFilter);
subscription(consentChannel, ConsentUpdate, ConsentUpdateFilter);

mutation(
  grantConsent,
  'Adds a grant to the ledger. Every organization starts with the purposes `treatment`, `payment` and `operations`, among others.',
  (t) => ({
    ...patientField(t),
    purpose: t.string({ required: true, description: "The purpose's key." }),
    purposeVersion: t.int({ description: 'The version that the patient read. If there is a later one, a `conflict`.' }),
    recipientIds: t.idList({ description: 'Who may be given the data. Anyone by default, for GENERAL data only.' }),
    sensitivity: t.field({ type: Sensitivity, description: 'The data that it covers; GENERAL by default.' }),
    information: t.string({ description: 'What the patient agreed to share, in words.' }),
    signedBy: t.string({ description: 'Who signed it.' }),
    expiresAt: t.field({ type: 'DateTime', description: 'The time that ends it.' }),
    expiresOnEvent: t.string({ description: 'An event type. The next such event about the patient ends it.' }),
    source: t.field({
      type: ConsentSource,
      description: 'FORM for a signed form. Otherwise it follows from the caller.',
    }),
  }),
  returns('consent', consentEntity),
);

mutation(
  withdrawConsent,
  'Ends a consent. Once this has returned, nothing passes the gate on it. One that has ended already stays as it is.',
  idOf('the consent'),
  returns('consent', consentEntity),
);

mutation(
  leaveOrganization,
  "Withdraws all of a patient's consents here, detaches their profile, and deletes the patient as `deletePatient` does.",
  patientField,
  (t) => ({
    ...returns('patient', patientEntity)(t),
    withdrawnCount: t.exposeInt('withdrawnCount', { description: 'How many consents were in force.' }),
  }),
);

for (const [action, description] of [
  [publishPurpose, 'Adds a purpose, or the next version of one. What is left out carries over.'],
  [publishPlatformPurpose, 'Needs the platform key. As `publishPurpose`, for terms that hold in all organizations.'],
] as const) {
  mutation(
    action,
    description,
    (t) => ({
      key: t.string({ required: true, description: 'Lower-case letters, digits, dashes and underscores.' }),
      name: t.string({ description: 'The name to show.' }),
      legalBasis: t.field({ type: LegalBasis, description: 'Needed for a new purpose, and fixed from then on.' }),
      required: t.boolean({ description: 'Whether patients must accept each version; false at first.' }),
      texts: t.field({ type: [PurposeTextInput], description: 'Its text in every language, the default one first.' }),
    }),
    (t) => ({
      ...returns('purpose', purposeEntity)(t),
      change: t.expose('change', { type: ChangeKind, description: 'UPDATED for a new version.' }),
    }),
  );
}
