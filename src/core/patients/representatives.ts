import { and, eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { relationships } from '../../db/enums.js';
import { principals, representatives } from '../../db/tables/index.js';
import { AppError, invalidInput, notFound } from '../../lib/errors.js';
import { authorizeOver } from '../access/caller.js';
import { defineAction } from '../action.js';
import { defineEntity, type Relation, type RowOf } from '../entity.js';
import { principalEntity } from '../identity/principals.js';
import { line, recordId, reference } from '../input.js';
import { openToPatients } from './own.js';
import { livePatient, lockPatient, noProfile, patientEntity } from './patients.js';
import { accessChanged } from './standing.js';

/** A person's patients are loaded with their rights, so their number is bounded. */
const MAX_PATIENTS_PER_PERSON = 100;

export const representativeEntity = defineEntity({
  name: 'Representative',
  table: representatives,
  ...openToPatients('patients.read', representatives.patientId),
  audited: ['patientId', 'principalId', 'relationship'],
});

export const representativesOfPatient: Relation<RowOf<typeof representativeEntity>> = {
  entity: representativeEntity,
  column: representatives.patientId,
};

export const addRepresentative = defineAction({
  name: 'addRepresentative',
  permission: 'patients.manage',
  input: z.object({ patient: reference, subject: reference, name: line(), relationship: z.enum(relationships) }),
  conflicts: { representatives_person: 'This person already acts for this patient.' },
  async run(act, { subject, name, relationship, ...input }) {
    // The subject could be the caller's own.
    authorizeOver(act.caller, [
      'patients.read',
      'consents.read',
      'consents.manage',
      'form_submissions.read',
      'form_submissions.create',
      'form_submissions.sign',
    ]);
    const patient = await livePatient(act, input.patient, 'patients.manage');
    const isSelf = and(eq(representatives.patientId, patient.id), eq(representatives.relationship, 'SELF'));
    if (relationship === 'SELF' && (await act.orm.$count(representatives, isSelf)) > 0)
      throw new AppError('conflict', 'Someone is linked as this patient already. Remove that link first.');

    act.insertIfAbsent(principals, { ...act.newRecord(), kind: 'HUMAN', name, subject });
    const principal = await act.find(principalEntity, eq(principals.subject, subject));
    if (
      (await act.orm.$count(representatives, eq(representatives.principalId, principal.id))) >= MAX_PATIENTS_PER_PERSON
    )
      throw invalidInput({ subject: `already acts for ${MAX_PATIENTS_PER_PERSON} patients` }, 'limit_exceeded');
    accessChanged(act);
    const link = { patientId: patient.id, principalId: principal.id, name, relationship };
    return { representative: act.create(representativeEntity, link) };
  },
});

export const removeRepresentative = defineAction({
  name: 'removeRepresentative',
  permission: 'patients.manage',
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    const [link] = await act.orm.select().from(representatives).where(equalsIfGiven(representatives.id, id));
    if (!link) throw notFound('The representative');
    const patient = await lockPatient(act, { id: link.patientId });
    act.remove(representativeEntity, link);
    // They could no longer take it back themselves.
    if (patient.profileOwnerId === link.principalId) act.change(patientEntity, patient, noProfile);
    accessChanged(act);
    return { deletedId: link.id };
  },
});
