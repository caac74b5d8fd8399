import { and, gt, inArray, isNotNull, isNull, lte, not, or, type SQL, sql } from 'drizzle-orm';

import { equalsIfGiven, oneOfIfGiven } from '../../db/conditions.js';
import type { ConsentStatus, Sensitivity } from '../../db/enums.js';
import { consents, patients } from '../../db/tables/index.js';
import { defineEntity, type Listing, type Relation } from '../entity.js';
import { allows, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import { openToPatients, seesPatient } from '../patients/own.js';

export type Consent = typeof consents.$inferSelect;

export const consentEntity = defineEntity({
  name: 'Consent',
  table: consents,
  ...openToPatients('consents.read', consents.patientId),
  audited: [
    'patientId',
    'purposeId',
    'purpose',
    'purposeVersion',
    'sensitivity',
    'recipientIds',
    'source',
    'formSubmissionId',
    'grantedById',
    'expiresAt',
    'expiresOnEvent',
    'withdrawnAt',
    'withdrawnById',
    'withdrawalSource',
    'expiryEventId',
    'status',
  ],
});

export function statusOf({ withdrawnAt, expiryEventId, expiresAt }: Consent, now: Date): ConsentStatus {
  if (withdrawnAt) return expiryEventId === null ? 'WITHDRAWN' : 'EXPIRED';
  return expiresAt && expiresAt <= now ? 'EXPIRED' : 'ACTIVE';
}

const outlasts = (moment: Date) => sql`(${consents.expiresAt} IS NULL OR ${gt(consents.expiresAt, moment)})`;

/** A withdrawal counts from its commit, whatever the clock of the node that asks. */
export const isActive = (now: Date) => and(isNull(consents.withdrawnAt), outlasts(now));

const wasInForce = (moment: Date) =>
  and(
    lte(consents.createdAt, moment),
    outlasts(moment),
    or(isNull(consents.withdrawnAt), gt(consents.withdrawnAt, moment)),
  );

const hasStatus: Record<ConsentStatus, (now: Date) => SQL | undefined> = {
  ACTIVE: isActive,
  EXPIRED: (now) => or(isNotNull(consents.expiryEventId), and(isNull(consents.withdrawnAt), not(outlasts(now)))),
  WITHDRAWN: () => and(isNotNull(consents.withdrawnAt), isNull(consents.expiryEventId)),
};

export const isOfPatient = (reference: string) =>
  inArray(consents.patientId, sql`(SELECT id FROM ${patients} WHERE ${equalsIfGiven(patients.reference, reference)})`);

type UpdateFilter = Optional<{ patient: string; purpose: string; status: ConsentStatus[] }>;
export type ConsentFilter = UpdateFilter & Optional<{ sensitivity: Sensitivity[]; inForceAt: Date }>;

export const consentListing: Listing<Consent, ConsentFilter & { now: Date }> = {
  entity: consentEntity,
  where: ({ patient, purpose, sensitivity, status, inForceAt, now }) =>
    and(
      patient == null ? undefined : isOfPatient(patient),
      equalsIfGiven(consents.purpose, purpose),
      oneOfIfGiven(consents.sensitivity, sensitivity),
      status ? or(sql`false`, ...status.map((each) => hasStatus[each](now))) : undefined,
      inForceAt ? wasInForce(inForceAt) : undefined,
    ),
};

export const consentsOfPatient: Relation<Consent> = { entity: consentEntity, column: consents.patientId };

export const consentChannel: Channel<'consent', Consent, UpdateFilter> = {
  topic: 'consent',
  entity: consentEntity,
  matches: (change, filter, actor) =>
    seesPatient(actor, 'consents.read', change.patientId) &&
    allows(filter.patient, change.patient) &&
    allows(filter.purpose, change.purpose) &&
    allows(filter.status, change.status),
};
