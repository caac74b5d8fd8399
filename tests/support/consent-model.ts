/** Who may get what, written from the manual and sharing no code with the gate. Time is a count of happenings. */

export type Level = 'GENERAL' | 'PART2' | 'SUD_COUNSELING_NOTES';

export interface Destination {
  recipientId: string;
  purpose: 'treatment' | 'research';
}

export interface Data {
  level: Level;
  /** Null stands for data that named no patient when it came in. */
  patients: (string | null)[];
}

export interface Grant extends Destination {
  id: string;
  patient: string;
  level: Level;
  expiresAt: number;
  /** From just before it was asked for, until its end had been acknowledged. */
  from: number;
  until: number;
}

/** `counts` picks the grants that were in force at the time in question. */
export function mayHave(grants: Grant[], to: Destination, data: Data, counts: (grant: Grant) => boolean): boolean {
  if (data.level === 'GENERAL' && to.purpose === 'treatment') return true;
  if (data.level !== 'GENERAL' && data.patients.includes(null)) return false;
  const enough: Level[] = data.level === 'GENERAL' ? ['GENERAL', 'PART2'] : [data.level];
  return data.patients.every(
    (patient) =>
      patient === null ||
      grants.some(
        (grant) =>
          grant.patient === patient &&
          grant.recipientId === to.recipientId &&
          grant.purpose === to.purpose &&
          enough.includes(grant.level) &&
          counts(grant),
      ),
  );
}
