import { z } from 'zod';

import { AppError } from '../../lib/errors.js';
import { defineAction } from '../action.js';
import { closeGate } from '../disclosures/gate.js';
import { line, reference } from '../input.js';
import { setTimer } from '../timers/timers.js';
import { livePatient, lockPatient, patientEntity } from './patients.js';
import { accessChanged } from './standing.js';

export const savePatient = defineAction({
  name: 'savePatient',
  permission: 'patients.manage',
  input: z.object({ patient: reference, name: line().nullish() }),
  async run(act, { patient, name }) {
    return { patient: act.change(patientEntity, await livePatient(act, patient, 'patients.manage'), { name }) };
  },
});

export const deletePatient = defineAction({
  name: 'deletePatient',
  permission: 'patients.manage',
  input: z.object({ patient: reference }),
  async run(act, input) {
    closeGate(act);
    const patient = await lockPatient(act, { reference: input.patient });
    if (patient.deletedAt) return { patient };
    accessChanged(act);
    return { patient: act.change(patientEntity, patient, { deletedAt: act.now }) };
  },
});

export const restorePatient = defineAction({
  name: 'restorePatient',
  permission: 'patients.manage',
  input: z.object({ patient: reference }),
  async run(act, input) {
    const patient = await lockPatient(act, { reference: input.patient });
    if (patient.anonymizedAt) throw new AppError('conflict', 'This patient has been anonymized, which is final.');
    if (!patient.deletedAt) return { patient };
    accessChanged(act);
    // Consents that outlasted the deletion count again.
    setTimer(act, { kind: 'wakeConsentWaits', patientId: patient.id });
    return { patient: act.change(patientEntity, patient, { deletedAt: null }) };
  },
});
