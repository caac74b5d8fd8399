import { sql } from 'drizzle-orm';

import * as t from '../tables/index.js';
import { classify } from './classes.js';
import { byPatientId, isRelated, through } from './ties.js';

/** Patients, those who act for them, and the records of what was allowed and done. */
export const patientRecords = [
  classify(t.patients, {
    plain: 'deletedAt anonymizedAt',
    patient: 'reference',
    content: 'name profileId profileOwnerId',
  }),
  classify(t.representatives, {
    plain: 'patientId principalId relationship',
    content: 'name',
    ties: [byPatientId(t.representatives.patientId)],
    erasure: 'delete',
  }),
  classify(t.principals, {
    plain: 'kind',
    content: 'name subject email',
    // The patient, or a caregiver, who is in the organization for no other reason.
    ties: [
      {
        about: ({ id }) => sql`${t.principals.id} IN (
          SELECT principal_id FROM ${t.representatives} WHERE patient_id = ${id}
          EXCEPT SELECT principal_id FROM ${t.representatives} WHERE patient_id <> ${id}
          EXCEPT SELECT principal_id FROM ${t.memberships})`,
      },
    ],
  }),
  classify(t.actingSessions, {
    plain: 'patientId principalId expiresAt endedAt',
    personal: 'staffName',
    content: 'reason',
    ties: [byPatientId(t.actingSessions.patientId)],
  }),
  classify(t.notificationPreferences, {
    plain: 'principalId patientId channels',
    regulated: 'sealedAddresses',
    ties: [
      byPatientId(t.notificationPreferences.patientId),
      through(t.notificationPreferences.principalId, t.principals),
    ],
    erasure: 'delete',
  }),
  classify(t.consents, {
    plain: `patientId purposeId purpose purposeVersion sensitivity recipientIds source grantedById expiresAt expiresOnEvent
      withdrawnAt withdrawnById withdrawalSource expiryEventId formSubmissionId`,
    content: 'information signedBy',
    ties: [byPatientId(t.consents.patientId)],
    erasure: 'guarded',
  }),
  classify(t.disclosures, {
    plain: `outcome reason route patientId recipientId purpose sensitivity consentId subjectType subjectId deliveryId
      fields payloadHash`,
    ties: [byPatientId(t.disclosures.patientId)],
  }),
  classify(t.emergencyDisclosures, {
    plain: 'patientId recipientId disclosedById disclosedAt reviewTaskId',
    personal: 'disclosedBy',
    content: 'disclosedTo affiliation nature information',
    ties: [byPatientId(t.emergencyDisclosures.patientId)],
    erasure: 'guarded',
  }),
  // A diff shows the values of plain columns alone, so anonymization has nothing to do here and the chain holds.
  classify(t.auditEntries, {
    plain: 'actorId actorKind action outcome errorCode entityType entityId diff requestId actingSessionId elevationId',
    personal: 'ipAddress',
    ties: [{ through: 'all', about: (subject) => isRelated(t.auditEntries.entityId, subject) }],
  }),
];
