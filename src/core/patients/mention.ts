import { patients } from '../../db/tables/patients.js';
import type { Work } from '../work.js';

/** Records a patient who may not be known yet. Call it wherever a reference comes in. */
export function mentionPatient(work: Work, reference: string | null | undefined): void {
  if (reference != null)
    work.once(`patient ${reference}`, () => work.insertIfAbsent(patients, { reference, ...work.newRecord() }));
}
