import { and, eq, isNotNull, isNull } from 'drizzle-orm';

import { containsIfGiven, equalsIfGiven } from '../../db/conditions.js';
import { patients } from '../../db/tables/patients.js';
import { AppError, notFound } from '../../lib/errors.js';
import { holds } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';
import type { Act } from '../action.js';
import { defineEntity, type Listing } from '../entity.js';
import type { Optional } from '../input.js';
import type { Work } from '../work.js';
import { mentionPatient } from './mention.js';
import { openToPatients } from './own.js';

export type Patient = typeof patients.$inferSelect;

export const noProfile = { profileId: null, profileOwnerId: null };

const access = openToPatients('patients.read', patients.id);

export const patientEntity = defineEntity({
  name: 'Patient',
  table: patients,
  permission: access.permission,
  visibleTo: (actor) =>
    and(access.visibleTo(actor), holds(actor, 'patients.manage') ? undefined : isNull(patients.deletedAt)),
  audited: ['deletedAt', 'anonymizedAt'],
});

export const patientListing: Listing<Patient, Optional<{ reference: string; search: string; deleted: boolean }>> = {
  entity: patientEntity,
  where: ({ reference, search, deleted }) =>
    and(
      equalsIfGiven(patients.reference, reference),
      containsIfGiven([patients.reference, patients.name], search),
      (deleted ? isNotNull : isNull)(patients.deletedAt),
    ),
};

/** Locked until the commit, and found whatever the caller may read. */
export async function lockPatient({ orm }: Work, which: { reference: string } | { id: string }): Promise<Patient> {
  const [patient] = await orm
    .select()
    .from(patients)
    .where('id' in which ? equalsIfGiven(patients.id, which.id) : eq(patients.reference, which.reference))
    .for('no key update');
  if (!patient) throw notFound('The patient');
  return patient;
}

/** Any patient with `permission`, and otherwise one whom the caller acts for. */
export async function patientInReach(act: Act, reference: string, permission?: Permission): Promise<Patient> {
  const reachesAll = permission !== undefined && holds(act.caller, permission);
  const patient = await lockPatient(act, { reference });
  if (!reachesAll && (patient.deletedAt || !act.caller.own?.capacities.has(patient.id))) throw notFound('The patient');
  return patient;
}

/** The same, for what starts something new: staff may name a patient who is not known yet, but no deleted one. */
export async function livePatient(act: Act, reference: string, permission: Permission): Promise<Patient> {
  if (holds(act.caller, permission)) mentionPatient(act, reference);
  const patient = await patientInReach(act, reference, permission);
  if (patient.deletedAt) throw new AppError('conflict', 'This patient has been deleted. Call restorePatient first.');
  return patient;
}
