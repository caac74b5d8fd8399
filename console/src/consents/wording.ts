import type { ConsentSource, DisclosureReason, DisclosureRoute, LegalBasis, Sensitivity } from '../generated/graphql';

export const sensitivities: Record<Sensitivity, string> = {
  GENERAL: 'General information',
  PART2: 'Substance use records (Part 2)',
  SUD_COUNSELING_NOTES: 'Counseling notes',
};

export const sources: Record<ConsentSource, string> = {
  STAFF: 'by staff',
  SELF: 'by the patient',
  CAREGIVER: 'by a caregiver',
  FORM: 'on a signed form',
  API: 'through the API',
};

export const routes: Record<DisclosureRoute, string> = {
  WEBHOOK: 'Webhook',
  HTTP: 'Call from a workflow',
  EMAIL: 'E-mail',
  SMS: 'Text message',
  PUSH: 'Push notification',
  PARTNER: 'Read by a partner',
  EMERGENCY: 'Told in an emergency',
};

export const reasons: Record<DisclosureReason, string> = {
  CONSENT: 'The patient’s consent covers it',
  LEGAL_BASIS: 'It needs no consent',
  NO_PATIENT_DATA: 'It is about no patient',
  MEDICAL_EMERGENCY: 'It was a medical emergency',
  NO_CONSENT: 'There is no consent for this purpose',
  CONSENT_WITHDRAWN: 'The consent was withdrawn',
  CONSENT_EXPIRED: 'The consent has expired',
  RECIPIENT_NOT_NAMED: 'The consent does not name this recipient',
  SENSITIVITY_NOT_COVERED: 'The consent does not cover this kind of information',
  ANOTHER_PATIENT_BLOCKED: 'It is also about another patient, for whom it is blocked',
  UNKNOWN_PATIENT: 'It needs consent, and the patient is not known',
  PATIENT_DELETED: 'The patient has been deleted',
  UNKNOWN_PURPOSE: 'There is no such purpose',
};

export const legalBases: Record<LegalBasis, string> = {
  CONSENT: 'The patient’s consent',
  CONTRACT: 'Care or service that was agreed',
  LEGAL_OBLIGATION: 'A duty under the law',
  LEGITIMATE_INTEREST: 'The organization’s own needs',
  VITAL_INTEREST: 'Protecting someone’s life',
};
