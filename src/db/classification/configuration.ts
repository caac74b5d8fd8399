import * as t from '../tables/index.js';
import { classify } from './classes.js';

/** The tables that hold nothing about an organization's patients. */
export const configuration = [
  classify(t.organizations, {
    plain: 'slug name timeZone deadLetterThreshold deadLetterAlertedAt systemPrincipalId catalogVersion',
  }),
  classify(t.sites, { plain: 'name timeZone' }),
  classify(t.recipients, { plain: 'name' }),
  classify(t.roles, { plain: 'key name builtIn permissions' }),
  classify(t.memberships, { plain: 'principalId roleId siteId' }),
  classify(t.apiKeys, {
    plain: 'name principalId roleId prefix recipientId purpose expiresAt revokedAt',
    secret: 'secretHash',
  }),
  classify(t.elevations, { plain: 'scope expiresAt closedAt closedById', personal: 'reason' }),
  classify(t.eventTypes, {
    plain: 'name version schema sensitivity channel owner description deprecatedAt deprecationReason retiresAt',
  }),
  classify(t.eventConsumers, { plain: 'name types position index resets committedAt' }),
  classify(t.workflows, {
    plain: 'key currentVersionId enabled awaitedEvents pausedAt failures circuitOpenedAt probeAt nextRunAt lastRunAt',
  }),
  classify(t.workflowVersions, { plain: 'key version name source definition publisherId' }),
  classify(t.workflowDrafts, { plain: 'key source revision updatedAt' }),
  classify(t.calendars, { plain: 'key version current name source definition' }),
  classify(t.slas, { plain: 'key version current name source definition' }),
  classify(t.editLocks, { plain: 'kind key holderId acquiredAt expiresAt' }),
  classify(t.queues, { plain: 'name visibilityTimeout retry' }),
  classify(t.purposes, { plain: 'key version name legalBasis required texts' }),
  classify(t.webhooks, {
    plain: 'url description status recipientId purpose events condition fields retryDelays previousSecretExpiresAt',
    secret: 'sealedSecret sealedPreviousSecret',
  }),
  classify(t.inboundWebhooks, {
    plain: `name enabled principalId scheme eventType payloadPath patientPath correlationIdPath keyPath
      previousSecretExpiresAt`,
    secret: 'sealedSecret sealedPreviousSecret',
  }),
  classify(t.connections, {
    plain: 'key description baseUrl recipientId purpose credentialKind',
    secret: 'sealedCredentials',
  }),
  classify(t.notificationChannels, { plain: 'channel recipientId purpose connectionId path' }),
  classify(t.notificationReads, { plain: 'principalId notificationId readAt' }),
  classify(t.persistedOperations, { plain: 'documentId text digest name kind' }),
  classify(t.operationManifests, { plain: 'client version recipientId count lastUsedAt retiredAt' }),
  classify(t.manifestEntries, { plain: 'manifestId operationId' }),
  classify(t.feedHeads, { plain: 'position' }),
  classify(t.auditLinks, { plain: 'position permanent digest hash' }),
  classify(t.auditFloors, { plain: 'floor nextFloor notedAt' }),
  // A profile is its owner's, in the platform's scope. An organization holds only a link to it.
  classify(t.profiles, { personal: 'owner key name', regulated: 'sealedDetails' }),
];
