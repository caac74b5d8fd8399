import type { Sensitivity } from '../../db/enums.js';
import type { JsonObject } from '../../lib/json.js';
import { type Consent, statusOf } from '../consents/consents.js';
import { recipientEntity } from '../organizations/recipients.js';
import { patientEntity } from '../patients/patients.js';
import {
  coding,
  compact,
  concept,
  confidentiality,
  counselingNotes,
  type Element,
  masked,
  namespace,
  patientReference,
  recordReference,
  securityLabels,
} from './elements.js';
import { linked, type View } from './view.js';

const purposesOfUse = new Map([
  ['treatment', 'TREAT'],
  ['payment', 'HPAYMT'],
  ['operations', 'HOPERAT'],
  ['research', 'HRESCH'],
  ['marketing_email', 'HMARKT'],
  ['marketing_sms', 'HMARKT'],
]);

/** In a provision, a level of confidentiality takes in those below it. A consent to counselling notes covers no more. */
const covered: Record<Sensitivity, Element> = {
  GENERAL: confidentiality('N'),
  PART2: confidentiality('R'),
  SUD_COUNSELING_NOTES: counselingNotes,
};

export async function consentAsFhir(view: View, consent: Consent, now: Date): Promise<JsonObject> {
  const { organizationId, purpose, withdrawnAt, expiresAt, expiresOnEvent } = consent;
  const [patient, recipients] = await Promise.all([
    linked(view, patientEntity, consent.patientId),
    Promise.all((consent.recipientIds ?? []).map((id) => linked(view, recipientEntity, id))),
  ]);
  const named = recipients.flatMap((recipient) => (recipient ? recordReference('Organization', recipient) : []));
  // A provision with no actor permits anyone.
  const actors = named.length < recipients.length ? [...named, masked] : named;
  const purposeOfUse = purposesOfUse.get(purpose);
  return compact({
    resourceType: 'Consent',
    id: consent.id,
    meta: { security: securityLabels[consent.sensitivity] },
    status: statusOf(consent, now) === 'ACTIVE' ? 'active' : 'inactive',
    scope: concept('consentscope', 'patient-privacy'),
    category: [{ coding: [{ system: 'http://loinc.org', code: '59284-0' }] }],
    patient: patient ? patientReference(organizationId, patient.reference) : masked,
    dateTime: consent.createdAt,
    performer: [{ display: consent.signedBy }],
    organization: [recordReference('Organization', { id: organizationId })],
    policyRule: {
      text: `${purpose}, version ${consent.purposeVersion}${expiresOnEvent ? `, until the event ${expiresOnEvent}` : ''}`,
    },
    provision: {
      period: {
        start: consent.createdAt,
        end: withdrawnAt && expiresAt && expiresAt < withdrawnAt ? expiresAt : (withdrawnAt ?? expiresAt),
      },
      // R4 allows a type only in a nested provision.
      provision: [
        {
          type: 'permit',
          actor: actors.map((reference) => ({ role: concept('v3-ParticipationType', 'IRCP'), reference })),
          action: [concept('consentaction', 'disclose')],
          securityLabel: [covered[consent.sensitivity]],
          purpose: [
            purposeOfUse
              ? coding('v3-ActReason', purposeOfUse)
              : { system: namespace(organizationId, 'purpose'), code: purpose },
          ],
          code: [{ text: consent.information }],
        },
      ],
    },
  });
}
