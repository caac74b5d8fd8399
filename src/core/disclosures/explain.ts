import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { type DisclosureReason, sensitivities } from '../../db/enums.js';
import { recipients } from '../../db/tables/organizations.js';
import { required } from '../../lib/collections.js';
import { type Actor, authorize } from '../access/caller.js';
import { overLimit, parseInput, recordId, reference, slug } from '../input.js';
import type { Services } from '../services.js';
import { type Verdict, weigh } from './gate.js';
import type { Ruling } from './rules.js';

/** These are shown and stored, so they name no patient. */
export const reasonsInWords: Record<DisclosureReason, string> = {
  NO_PATIENT_DATA: 'The data is not protected, and is about no patient.',
  LEGAL_BASIS: "The data is not protected, and the purpose's legal basis needs no consent.",
  CONSENT: 'A consent in force covers this recipient, purpose and sensitivity.',
  MEDICAL_EMERGENCY: 'It was disclosed without consent, in a medical emergency.',
  UNKNOWN_PATIENT: "This needs the patient's consent, and no known patient is named.",
  PATIENT_DELETED: 'The patient has been deleted or anonymized.',
  UNKNOWN_PURPOSE: 'The organization has no such purpose.',
  NO_CONSENT: 'The patient has given no consent for this purpose.',
  RECIPIENT_NOT_NAMED: "The patient's consent for this purpose does not name this recipient.",
  SENSITIVITY_NOT_COVERED: "The patient's consent does not cover data of this sensitivity.",
  CONSENT_EXPIRED: 'The consent that covered this has expired.',
  CONSENT_WITHDRAWN: 'The consent that covered this was withdrawn.',
  ANOTHER_PATIENT_BLOCKED:
    "This patient's consent covers it, but it concerns another patient too, for whom it is blocked.",
};

const MAX_PATIENTS = 100;

const question = z.object({
  patients: z
    .array(z.string())
    .refine(({ length }) => length <= MAX_PATIENTS, overLimit(`must hold at most ${MAX_PATIENTS} patients`))
    .pipe(z.array(reference))
    .transform((references) => [...new Set(references)]),
  recipientId: recordId,
  purpose: slug,
  sensitivity: z.enum(sensitivities),
});

export type PatientRuling = Ruling & { patient: string };
export type Explanation = Omit<Verdict, 'rulings'> & { recipientId: string; rulings: PatientRuling[] };

/** What the gate would say now. Null if there is no such recipient. */
export async function explainDisclosure(
  { database, clock }: Services,
  actor: Actor,
  given: z.input<typeof question>,
): Promise<Explanation | null> {
  authorize(actor, 'disclosures.read');
  const request = parseInput(question, given);
  const orm = database.reader(actor.organizationId);
  const [known, verdicts] = await Promise.all([
    orm.$count(recipients, equalsIfGiven(recipients.id, request.recipientId)),
    weigh(orm, clock.now(), [request]),
  ]);
  if (known === 0) return null;
  const verdict = required(verdicts[0], 'a verdict');
  const rulings = request.patients.map((patient, index) => ({
    ...required(verdict.rulings[index], 'a ruling'),
    patient,
  }));
  return { ...verdict, recipientId: request.recipientId, rulings };
}
