import { type accountingFormats, exportDisclosures } from '../core/disclosures/accounting.js';
import { disclosureListing } from '../core/disclosures/disclosures.js';
import { emergencyEntity, recordEmergencyDisclosure } from '../core/disclosures/emergency.js';
import { explainDisclosure } from '../core/disclosures/explain.js';
import { builder, defineEnum } from '../schema/builder.js';
import { DisclosureExplanation, DisclosureFilter } from '../schema/disclosures.js';
import { Sensitivity } from '../schema/enums.js';
import { patientField } from '../schema/patients.js';
import { continuing, listQuery, mutation, returns, returnsNextCursor } from './fields.js';

listQuery(
  'disclosures',
  disclosureListing,
  "The gate's decisions, newest first. A patient or a caregiver sees only their own.",
  DisclosureFilter,
);

builder.queryField('explainDisclosure', (t) =>
  t.field({
    type: DisclosureExplanation,
    nullable: true,
    description: 'Whether the gate would let data out now, and why. It records nothing. Null for an unknown recipient.',
    authScopes: { permission: 'disclosures.read' },
    args: {
      patients: t.arg.stringList({ required: true, description: 'Whom the data is about; at most 100.' }),
      recipientId: t.arg.id({ required: true, description: 'Who would get it.' }),
      purpose: t.arg.string({ required: true, description: "The purpose's key." }),
      sensitivity: t.arg({ type: Sensitivity, required: true, description: 'How protected it is.' }),
    },
    resolve: (_, question, { services, caller }) => explainDisclosure(services, caller, question),
  }),
);

const AccountingFormat = defineEnum<(typeof accountingFormats)[number]>(
  'AccountingFormat',
  'How an accounting of disclosures is written.',
  { CSV: 'With a header on the first page.', JSON: 'An array of objects.' },
);

mutation(
  exportDisclosures,
  "A patient's accounting of disclosures, oldest first, up to 5,000 a call. A mutation, because it is audited.",
  (t) => ({
    ...patientField(t),
    format: t.field({ type: AccountingFormat, description: 'CSV by default.' }),
    includeBlocked: t.boolean({ description: 'Whether to list what was blocked too.' }),
    since: t.field({ type: 'DateTime', description: 'Recorded at or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Recorded before this time.' }),
    ...continuing(t),
  }),
  (t) => ({
    patientId: t.exposeID('patientId', { description: "The ID of the patient's record." }),
    content: t.exposeString('content', { description: "The file's text." }),
    count: t.exposeInt('count', { description: 'How many disclosures it holds.' }),
    ...returnsNextCursor(t),
  }),
);

mutation(
  recordEmergencyDisclosure,
  'Records what the caller disclosed without consent in a medical emergency, and opens a review task. It sends nothing.',
  (t) => ({
    ...patientField(t),
    disclosedTo: t.string({ required: true, description: 'The names of the medical personnel who were told.' }),
    affiliation: t.string({ required: true, description: 'The facility that they belong to.' }),
    recipientId: t.id({ description: 'By default the recipient named as the affiliation is, which is added if new.' }),
    nature: t.string({ required: true, description: 'What the emergency was.' }),
    information: t.string({ description: 'What was disclosed, in words.' }),
    sensitivity: t.field({ type: Sensitivity, description: 'PART2 by default.' }),
    disclosedAt: t.field({ type: 'DateTime', description: 'When it was disclosed; now, by default.' }),
  }),
  returns('emergencyDisclosure', emergencyEntity),
);
