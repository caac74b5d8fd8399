import { and, eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { consents } from '../../db/tables/consents.js';
import { AppError, notFound } from '../../lib/errors.js';
import { holds } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { closeGate } from '../disclosures/gate.js';
import { recordId, reference } from '../input.js';
import { lockPatient, noProfile, type Patient, patientEntity, patientInReach } from '../patients/patients.js';
import { accessChanged } from '../patients/standing.js';
import { announceConsent } from './announce.js';
import { type Consent, consentEntity, isActive, statusOf } from './consents.js';
import { sourceOf } from './grant.js';
import { findPurpose } from './purposes.js';

/** `now` is read once the gate is closed, so that no disclosure on the consent is dated after its withdrawal. */
function withdraw(act: Act, catalog: Catalog, action: string, patient: Patient, given: Consent, now: Date): Consent {
  const consent = act.change(consentEntity, given, {
    withdrawnAt: now,
    withdrawnById: act.caller.principalId,
    withdrawalSource: sourceOf(act.caller, patient.id),
  });
  announceConsent(act, catalog, [act.caller, action], { consent, patient: patient.reference, status: 'WITHDRAWN' });
  return consent;
}

export const withdrawConsent = defineAction({
  name: 'withdrawConsent',
  permission: ['consents.manage', 'self.consent'],
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    closeGate(act);
    const manages = holds(act.caller, 'consents.manage');
    const [consent] = await act.orm.select().from(consents).where(equalsIfGiven(consents.id, id)).for('no key update');
    if (!consent || !(manages || act.caller.own?.capacities.has(consent.patientId))) throw notFound('The consent');
    const now = act.services.clock.now();
    if (statusOf(consent, now) !== 'ACTIVE') return { consent };
    const [catalog, purpose, patient] = await Promise.all([
      catalogOf(act),
      findPurpose(act.orm, consent.purpose),
      lockPatient(act, { id: consent.patientId }),
    ]);
    if (!manages && purpose.legalBasis !== 'CONSENT' && consent.sensitivity === 'GENERAL') {
      const message = `The legal basis of ${purpose.key} is ${purpose.legalBasis}, so only leaveOrganization withdraws it.`;
      throw new AppError('forbidden', message);
    }
    if (purpose.required) accessChanged(act);
    return { consent: withdraw(act, catalog, 'withdrawConsent', patient, consent, now) };
  },
});

/** Says how many they were. The caller has closed the gate. */
export async function withdrawAll(act: Act, action: string, patient: Patient, now: Date): Promise<number> {
  const [catalog, active] = await Promise.all([
    catalogOf(act),
    act.orm
      .select()
      .from(consents)
      .where(and(eq(consents.patientId, patient.id), isActive(now)))
      .orderBy(consents.id)
      .for('no key update'),
  ]);
  for (const consent of active) withdraw(act, catalog, action, patient, consent, now);
  return active.length;
}

export const leaveOrganization = defineAction({
  name: 'leaveOrganization',
  permission: ['consents.manage', 'self.consent'],
  input: z.object({ patient: reference }),
  async run(act, input) {
    closeGate(act);
    const patient = await patientInReach(act, input.patient, 'consents.manage');
    const now = act.services.clock.now();
    const withdrawnCount = await withdrawAll(act, 'leaveOrganization', patient, now);
    accessChanged(act);
    const changes = { deletedAt: patient.deletedAt ?? now, ...noProfile };
    return { patient: act.change(patientEntity, patient, changes), withdrawnCount };
  },
});
