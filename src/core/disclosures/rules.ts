import type { DisclosureReason, LegalBasis, Sensitivity } from '../../db/enums.js';
import type { patients } from '../../db/tables/patients.js';
import type { Consent } from '../consents/consents.js';

/** The gate's policy, with no I/O. */

export interface Question {
  recipientId: string;
  purpose: string;
  sensitivity: Sensitivity;
  at: Date;
}

/** What is on record about one patient. */
export interface Standing {
  patient: typeof patients.$inferSelect | undefined;
  /** Oldest first. */
  consents: Consent[];
}

export interface Ruling {
  allowed: boolean;
  reason: DisclosureReason;
  patientId: string | null;
  /** The consent that allows it, or the one that came nearest. */
  consent: Consent | null;
}

/** A consent to share substance-use records covers general data too. Counselling notes stand apart, both ways. */
function covers({ sensitivity }: Consent, wanted: Sensitivity): boolean {
  return sensitivity === wanted || (sensitivity === 'PART2' && wanted === 'GENERAL');
}

/** What is wrong with a consent for the question's purpose, from the furthest miss to the nearest. */
const faults: [DisclosureReason, (consent: Consent, question: Question) => boolean][] = [
  [
    'RECIPIENT_NOT_NAMED',
    ({ recipientIds }, { recipientId, sensitivity }) =>
      recipientIds === null ? sensitivity !== 'GENERAL' : !recipientIds.includes(recipientId),
  ],
  ['SENSITIVITY_NOT_COVERED', (consent, { sensitivity }) => !covers(consent, sensitivity)],
  ['CONSENT_WITHDRAWN', ({ withdrawnAt, expiryEventId }) => withdrawnAt !== null && !expiryEventId],
  [
    'CONSENT_EXPIRED',
    ({ withdrawnAt, expiresAt }, { at }) => withdrawnAt !== null || (expiresAt !== null && expiresAt <= at),
  ],
];

/** `legalBasis` is the purpose's; undefined if there is no such purpose. */
export function rule(question: Question, legalBasis: LegalBasis | undefined, { patient, consents }: Standing): Ruling {
  const ruling = (allowed: boolean, reason: DisclosureReason, consent: Consent | null = null) => ({
    allowed,
    reason,
    consent,
    patientId: patient?.id ?? null,
  });
  if (legalBasis === undefined) return ruling(false, 'UNKNOWN_PURPOSE');
  if (patient?.deletedAt || patient?.anonymizedAt) return ruling(false, 'PATIENT_DELETED');
  if (question.sensitivity === 'GENERAL' && legalBasis !== 'CONSENT') return ruling(true, 'LEGAL_BASIS');
  if (!patient) return ruling(false, 'UNKNOWN_PATIENT');

  let nearest = { rank: -1, ruling: ruling(false, 'NO_CONSENT') };
  for (const consent of consents.filter(({ purpose }) => purpose === question.purpose).reverse()) {
    const rank = faults.findIndex(([, applies]) => applies(consent, question));
    const [reason] = faults[rank] ?? [];
    if (!reason) return ruling(true, 'CONSENT', consent);
    if (rank > nearest.rank) nearest = { rank, ruling: ruling(false, reason, consent) };
  }
  return nearest.ruling;
}
