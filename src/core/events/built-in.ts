import { DISCLOSE } from '../../lib/json-schema/disclosure.js';
import { PLATFORM_ID } from '../access/caller.js';
import type { EventTypeRow } from '../catalog.js';

/** `payload` describes each field, for the catalogue. A payload holds IDs, keys and times, and never a patient's words. */
function builtIn(
  name: string,
  description: string,
  payload: Record<string, string>,
  withheld: Record<string, string> = {},
): EventTypeRow {
  const properties = Object.fromEntries(Object.entries(payload).map(([field, text]) => [field, { description: text }]));
  for (const [field, text] of Object.entries(withheld))
    Object.assign(properties, { [field]: { description: text, [DISCLOSE]: false } });
  return {
    organizationId: PLATFORM_ID,
    id: PLATFORM_ID,
    createdAt: new Date(0),
    name,
    version: 1,
    // They can name other recipients, so they leave only by routes that the organization has pointed at them.
    schema: { type: 'object', properties, [DISCLOSE]: ['webhook', 'http', 'email', 'sms', 'push'] },
    sensitivity: 'GENERAL',
    channel: null,
    owner: null,
    description,
    deprecatedAt: null,
    deprecationReason: null,
    retiresAt: null,
  };
}

const consent = {
  consentId: "The consent's ID.",
  purpose: "The purpose's key.",
  purposeVersion: "The version of the purpose's text.",
  sensitivity: 'The highest that the consent covers.',
  recipientIds: 'The recipients that it names.',
  source: 'How it was given or withdrawn.',
  expiresAt: 'When it ends, or null.',
};

const form = {
  submissionId: "The submission's ID.",
  formKey: "The form's key.",
  formVersion: 'The version that was answered.',
};

const slaClock = {
  clockId: "The clock's ID.",
  slaKey: "The SLA's key.",
  slaVersion: 'The version that the clock runs by.',
  startedAt: 'When it began to count.',
  dueAt: 'When its time is up.',
  taskId: 'The task that it times, or null.',
  executionId: 'The execution that it belongs to, or null.',
};

const clockKey = { key: "The clock's key. It can come from a payload, so it never leaves." };

/** What Caregate itself publishes. Every catalog has them, and they are no rows, so no tenant can change them. */
export const builtInEvents = {
  formSubmitted: builtIn('form.submitted', 'A form has been submitted.', form),
  formSigned: builtIn('form.signed', 'A submitted form has been signed.', {
    ...form,
    signerCapacity: 'SELF, CAREGIVER, STAFF or API.',
    consentId: 'The consent that signing granted, or null.',
  }),
  referenceOrphaned: builtIn('caregate.reference.orphaned', 'Something still refers to a deleted record.', {
    linkId: "The reference link's ID.",
    kind: "The kind's key.",
    holderType: 'TASK, EXECUTION or FORM_SUBMISSION.',
    holderId: 'The ID of what has the reference.',
  }),
  consentGranted: builtIn('caregate.consent.granted', 'A patient has given a consent.', consent),
  consentWithdrawn: builtIn('caregate.consent.withdrawn', 'A consent has been withdrawn.', consent),
  slaWarning: builtIn(
    'caregate.sla.warning',
    "An SLA's clock has passed a warning threshold.",
    { ...slaClock, threshold: 'As the SLA spells it.' },
    clockKey,
  ),
  slaBreached: builtIn('caregate.sla.breached', "An SLA's clock has passed its due time.", slaClock, clockKey),
  consentExpired: builtIn('caregate.consent.expired', 'A consent has come to its end.', consent),
};
