import type { Column, SQL } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { ConsentSource } from '../../db/enums.js';
import { required } from '../../lib/collections.js';
import { type Actor, holds } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';

/** The rule by which people see the records of the patients that they act for, and of no others. */

export type Capacity = Extract<ConsentSource, 'SELF' | 'CAREGIVER' | 'STAFF'>;

export interface MissingConsent {
  purpose: string;
  version: number;
  /** The patient's reference; null for the platform's terms, which the person accepts. */
  patient: string | null;
}

export interface OwnPatients {
  subject: string;
  /** By the patient's ID. */
  capacities: ReadonlyMap<string, Capacity>;
  /** Those whose records are open to the person just now. */
  readableIds: readonly string[];
  missingConsents: readonly MissingConsent[];
}

/** For what needs `self.read` or `self.consent`, which only a person can hold. */
export const subjectOf = ({ own }: Actor) => required(own, "a person's patients").subject;

/** An entity's `permission` and `visibleTo`: all rows with `permission`, and otherwise those of one's own patients. */
export function openToPatients(permission: Permission, patientId: Column) {
  return {
    permission: [permission, 'self.read'] as const,
    visibleTo: (actor: Actor): SQL | undefined =>
      holds(actor, permission) ? undefined : isOneOf(patientId, actor.own?.readableIds ?? []),
  };
}

/** The same rule, for a live update. */
export function seesPatient(actor: Actor, permission: Permission, patientId: string | null): boolean {
  return holds(actor, permission) || (patientId !== null && (actor.own?.readableIds.includes(patientId) ?? false));
}
