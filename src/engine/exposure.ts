import { ALSO_PART2, higherOf, UNATTRIBUTED } from '../db/enums.js';
import type { Exposure } from './protocol.js';

/** The references, without the marks. */
export const namedPatients = ({ patients }: Pick<Exposure, 'patients'>) =>
  patients.filter((each) => each !== UNATTRIBUTED && each !== ALSO_PART2);

/** Everyone whose data it may hold, with one entry for whoever is not named. */
export const peopleIn = ({ patients }: Exposure) => patients.filter((each) => each !== ALSO_PART2);

/** Each of these needs a consent of its own, from every patient. */
export const levelsIn = ({ sensitivity, patients }: Exposure): Exposure['sensitivity'][] =>
  sensitivity === 'SUD_COUNSELING_NOTES' && patients.includes(ALSO_PART2) ? [sensitivity, 'PART2'] : [sensitivity];

/** Data made from all of these may leave only where each of them may. The first patient stays first. */
export function mergeExposures(...parts: Exposure[]): Exposure {
  const sensitivity = parts.map((part) => part.sensitivity).reduce(higherOf, 'GENERAL');
  const patients = [...new Set(parts.flatMap(namedPatients))];
  if (patients.length === 0) return { sensitivity, patients };
  if (parts.some(isUnattributed)) patients.push(UNATTRIBUTED);
  if (sensitivity === 'SUD_COUNSELING_NOTES' && parts.flatMap(levelsIn).includes('PART2')) patients.push(ALSO_PART2);
  return { sensitivity, patients };
}

const isUnattributed = ({ sensitivity, patients }: Exposure) =>
  patients.includes(UNATTRIBUTED) || (sensitivity !== 'GENERAL' && patients.length === 0);

/** The same data, said to be about this patient too. */
export const alsoAbout = (patient: string | null, exposure: Exposure) =>
  mergeExposures({ sensitivity: 'GENERAL', patients: patient === null ? [] : [patient] }, exposure);

/** The same patients' data, said to be of this sensitivity too. */
export const alsoAt = (sensitivity: Exposure['sensitivity'], exposure: Exposure) =>
  mergeExposures(exposure, { sensitivity, patients: exposure.patients });
