import type { Consent } from '../journal.js';
import type { Run } from '../run.js';
import type { Clinic } from './clinic.js';

const WAVERING = ['wavering-1', 'wavering-2', 'wavering-3', 'wavering-4'];
export const PATIENTS = ['willing-1', 'willing-2', 'withdrawn', 'elsewhere', 'unasked', ...WAVERING];

async function grant(run: Run, clinic: Clinic, patient: string, coversHook = true): Promise<Consent> {
  const askedAt = Date.now();
  const recipientIds = [coversHook ? clinic.recipientId : clinic.otherRecipientId];
  const terms = { purpose: 'treatment', sensitivity: 'PART2', information: 'Doses', signedBy: 'The patient' };
  const { consent } = await clinic.admin.mutate<{ consent: { id: string } }>(
    'grantConsent',
    { patient, recipientIds, ...terms },
    'consent { id }',
  );
  const granted = { id: consent.id, organizationId: clinic.id, patient, coversHook, askedAt, grantedAt: Date.now() };
  run.journal.consents.push(granted);
  return granted;
}

async function withdraw({ admin }: Clinic, consent: Consent): Promise<void> {
  await admin.mutate('withdrawConsent', { id: consent.id });
  consent.withdrawnAt = Date.now();
}

/** These stay as they are, so that every run has deliveries that must pass and ones that must not. */
export async function recordStandingConsents(run: Run, clinic: Clinic): Promise<void> {
  await grant(run, clinic, 'willing-1');
  await grant(run, clinic, 'willing-2');
  await grant(run, clinic, 'elsewhere', false);
  await withdraw(clinic, await grant(run, clinic, 'withdrawn'));
}

/** Grants and withdraws while the patients' deliveries are under way. */
export async function waver(run: Run, clinic: Clinic, goOn: () => boolean): Promise<void> {
  const random = run.random(`consents of ${clinic.slug}`);
  const inForce = new Map<string, Consent>();
  while (goOn()) {
    const patient = random.pick(WAVERING);
    const consent = inForce.get(patient);
    inForce.delete(patient);
    if (consent) await withdraw(clinic, consent);
    else inForce.set(patient, await grant(run, clinic, patient));
    await run.pause(random.between(200, 2000));
  }
}
