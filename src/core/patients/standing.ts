import { and, eq, gt, isNull } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { actingSessions, consents, patients, purposes, representatives } from '../../db/tables/index.js';
import { type Actor, holds, PLATFORM_ID } from '../access/caller.js';
import type { Permission } from '../access/permissions.js';
import { isActive } from '../consents/consents.js';
import { isLatestPurpose } from '../consents/purposes.js';
import type { Services } from '../services.js';
import type { Work } from '../work.js';
import type { Capacity, MissingConsent } from './own.js';

/** Whom a person acts for in one organization. It is cached with their role. */
export interface Standing {
  subject: string;
  links: { id: string; capacity: Capacity }[];
  missingConsents: MissingConsent[];
  session: { id: string; patientId: string; expiresAt: Date } | undefined;
}

/** Has every node work out people's standing anew. */
export function accessChanged(work: Work): void {
  work.afterCommit(() => work.services.bus.publish('access', work.organizationId));
}

/** The required terms of the reader's scope whose latest version these patients have not accepted. */
async function missingTerms(orm: Orm, references: string[], now: Date): Promise<MissingConsent[]> {
  const terms = await orm
    .select({ id: purposes.id, purpose: purposes.key, version: purposes.version })
    .from(purposes)
    .where(and(eq(purposes.required, true), isLatestPurpose))
    .orderBy(purposes.key);
  if (terms.length === 0) return [];
  const accepted = await orm
    .select({ reference: patients.reference, purposeId: consents.purposeId })
    .from(patients)
    .innerJoin(consents, eq(consents.patientId, patients.id))
    .where(and(isOneOf(patients.reference, references), isActive(now)));
  return references.flatMap((patient) =>
    terms
      .filter(({ id }) => !accepted.some(({ reference, purposeId }) => reference === patient && purposeId === id))
      .map(({ purpose, version }) => ({ purpose, version, patient })),
  );
}

export async function standingOf(
  { database, clock }: Services,
  subject: string,
  { organizationId, principalId }: Pick<Actor, 'organizationId' | 'principalId'>,
): Promise<Standing> {
  const [orm, now] = [database.reader(organizationId), clock.now()];
  const [linked, [session]] = await Promise.all([
    orm
      .select({ id: patients.id, reference: patients.reference, relationship: representatives.relationship })
      .from(representatives)
      .innerJoin(patients, eq(patients.id, representatives.patientId))
      .where(and(eq(representatives.principalId, principalId), isNull(patients.deletedAt)))
      .orderBy(representatives.id),
    orm
      .select({ id: actingSessions.id, patientId: actingSessions.patientId, expiresAt: actingSessions.expiresAt })
      .from(actingSessions)
      .innerJoin(patients, eq(patients.id, actingSessions.patientId))
      .where(and(isOpenSession(principalId, now), isNull(patients.deletedAt))),
  ]);
  const references = linked.map(({ reference }) => reference);
  // In the platform's ledger a person is their own patient, under their subject.
  const [ofPlatform, ofOrganization] =
    linked.length === 0
      ? [[], []]
      : await Promise.all([
          missingTerms(database.reader(PLATFORM_ID), [subject], now),
          missingTerms(orm, references, now),
        ]);
  return {
    subject,
    links: linked.map(({ id, relationship }) => ({ id, capacity: relationship === 'SELF' ? 'SELF' : 'CAREGIVER' })),
    missingConsents: [...ofPlatform.map((missing) => ({ ...missing, patient: null })), ...ofOrganization],
    session,
  };
}

export const isOpenSession = (principalId: string, now: Date) =>
  and(eq(actingSessions.principalId, principalId), isNull(actingSessions.endedAt), gt(actingSessions.expiresAt, now));

/** Adds to a person's role what they may do for their patients at this moment. */
export function withStanding(actor: Actor, { subject, links, missingConsents, session }: Standing, now: Date): Actor {
  const acting = session && session.expiresAt > now && holds(actor, 'patients.act_for') ? session : undefined;
  if (links.length === 0 && !acting) return actor;
  const capacities = new Map(links.map(({ id, capacity }) => [id, capacity]));
  const readableIds = missingConsents.length === 0 ? [...capacities.keys()] : [];
  if (acting) {
    capacities.set(acting.patientId, 'STAFF');
    readableIds.push(acting.patientId);
  }
  const permissions = new Set<Permission>([...actor.permissions, 'self.consent']);
  if (readableIds.length > 0) permissions.add('self.read');
  return {
    ...actor,
    permissions,
    own: { subject, capacities, readableIds, missingConsents },
    actingSessionId: acting?.id,
  };
}
