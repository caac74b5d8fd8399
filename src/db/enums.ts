/** The words that rows, the engine and the API share. They are stored as text and are public: add, never rename. */

/** In rising order of protection. */
export const sensitivities = ['GENERAL', 'PART2', 'SUD_COUNSELING_NOTES'] as const;
export type Sensitivity = (typeof sensitivities)[number];

export const principalKinds = ['HUMAN', 'SERVICE', 'SYSTEM'] as const;
export type PrincipalKind = (typeof principalKinds)[number];

export const auditOutcomes = ['SUCCEEDED', 'REFUSED', 'FAILED'] as const;
export type AuditOutcome = (typeof auditOutcomes)[number];

export const executionStatuses = [
  'QUEUED',
  'RUNNING',
  'WAITING',
  'RETRY_PENDING',
  'COMPENSATING',
  'COMPLETED',
  'FAILED',
  'TIMED_OUT',
  'CANCELLED',
] as const;
export type ExecutionStatus = (typeof executionStatuses)[number];

export const stepStatuses = ['PENDING', 'RUNNING', 'WAITING', 'COMPLETED', 'FAILED', 'SKIPPED', 'CANCELLED'] as const;
export type StepStatus = (typeof stepStatuses)[number];

export const taskStatuses = ['READY', 'IN_PROGRESS', 'ON_HOLD', 'COMPLETED', 'FAILED', 'CANCELLED'] as const;
export type TaskStatus = (typeof taskStatuses)[number];

export const taskPriorities = ['ROUTINE', 'URGENT', 'ASAP', 'STAT'] as const;
export type TaskPriority = (typeof taskPriorities)[number];

export const taskIntents = ['PROPOSAL', 'PLAN', 'ORDER'] as const;
export type TaskIntent = (typeof taskIntents)[number];

export function higherOf(a: Sensitivity, b: Sensitivity): Sensitivity {
  return sensitivities.indexOf(a) >= sensitivities.indexOf(b) ? a : b;
}

export const startKinds = ['EVENT', 'MANUAL', 'SCHEDULE', 'DATE', 'PARENT', 'REPLAY', 'RERUN'] as const;
export type StartKind = (typeof startKinds)[number];

export const holdReasons = [
  'PAUSED',
  'WORKFLOW_PAUSED',
  'QUARANTINED',
  'CIRCUIT_OPEN',
  'DEBOUNCE',
  'THROTTLE',
  'CONCURRENCY',
] as const;
export type HoldReason = (typeof holdReasons)[number];

export const deadLetterKinds = ['EXECUTION', 'EVENT', 'JOB', 'DELIVERY'] as const;
export type DeadLetterKind = (typeof deadLetterKinds)[number];

export const deadLetterStatuses = ['PENDING', 'RETRIED', 'RESOLVED', 'DISCARDED'] as const;
export type DeadLetterStatus = (typeof deadLetterStatuses)[number];

export const approvalModes = ['SEQUENTIAL', 'PARALLEL', 'ANY', 'ALL', 'QUORUM'] as const;
export type ApprovalMode = (typeof approvalModes)[number];

export const approvalStatuses = ['PENDING', 'APPROVED', 'REJECTED', 'CANCELLED'] as const;
export type ApprovalStatus = (typeof approvalStatuses)[number];

export const jobStatuses = ['READY', 'CLAIMED', 'COMPLETED', 'FAILED', 'CANCELLED'] as const;
export type JobStatus = (typeof jobStatuses)[number];

export const scheduledStartStatuses = ['PENDING', 'STARTED', 'CANCELLED'] as const;
export type ScheduledStartStatus = (typeof scheduledStartStatuses)[number];

export const scheduledStartCancelReasons = ['EVENT', 'NO_DATE', 'PAST', 'MANUAL', 'UNAVAILABLE'] as const;
export type ScheduledStartCancelReason = (typeof scheduledStartCancelReasons)[number];

export const legalBases = ['CONSENT', 'CONTRACT', 'LEGITIMATE_INTEREST', 'LEGAL_OBLIGATION', 'VITAL_INTEREST'] as const;
export type LegalBasis = (typeof legalBases)[number];

export const consentSources = ['API', 'STAFF', 'SELF', 'CAREGIVER', 'FORM'] as const;
export type ConsentSource = (typeof consentSources)[number];

export const consentStatuses = ['ACTIVE', 'EXPIRED', 'WITHDRAWN'] as const;
export type ConsentStatus = (typeof consentStatuses)[number];

/** The IDs of other systems' records, by the keys of their kinds. Where there are none, it is null and never empty. */
export type References = Record<string, string>;

export const referenceHolders = ['TASK', 'EXECUTION', 'FORM_SUBMISSION'] as const;
export type ReferenceHolder = (typeof referenceHolders)[number];

export const referenceStatuses = ['ACTIVE', 'QUARANTINED', 'RELEASED'] as const;
export type ReferenceStatus = (typeof referenceStatuses)[number];

export const relationships = ['SELF', 'PARENT', 'CHILD', 'SPOUSE', 'SIBLING', 'CAREGIVER', 'OTHER'] as const;
export type Relationship = (typeof relationships)[number];

/** The ways out. A schema's `x-disclose` spells them in lower case. */
export const routes = ['WEBHOOK', 'HTTP', 'EMAIL', 'SMS', 'PUSH', 'PARTNER', 'EMERGENCY'] as const;
export type Route = (typeof routes)[number];

export const disclosureOutcomes = ['ALLOWED', 'BLOCKED'] as const;
export type DisclosureOutcome = (typeof disclosureOutcomes)[number];

export const disclosureReasons = [
  'NO_PATIENT_DATA',
  'LEGAL_BASIS',
  'CONSENT',
  'MEDICAL_EMERGENCY',
  'UNKNOWN_PATIENT',
  'PATIENT_DELETED',
  'UNKNOWN_PURPOSE',
  'NO_CONSENT',
  'RECIPIENT_NOT_NAMED',
  'SENSITIVITY_NOT_COVERED',
  'CONSENT_EXPIRED',
  'CONSENT_WITHDRAWN',
  'ANOTHER_PATIENT_BLOCKED',
] as const;
export type DisclosureReason = (typeof disclosureReasons)[number];

export const elevationScopes = ['CONFIGURATION', 'AUDIT', 'OPERATIONS', 'PATIENTS', 'RECOVERY'] as const;
export type ElevationScope = (typeof elevationScopes)[number];

export const slaClockStatuses = ['RUNNING', 'PAUSED', 'MET', 'MISSED', 'CANCELLED'] as const;
export type SlaClockStatus = (typeof slaClockStatuses)[number];

export const deliveryStatuses = ['PENDING', 'SENDING', 'DELIVERED', 'BLOCKED', 'FAILED', 'CANCELLED'] as const;
export type DeliveryStatus = (typeof deliveryStatuses)[number];

export const webhookStatuses = ['ENABLED', 'DISABLED', 'GONE'] as const;
export type WebhookStatus = (typeof webhookStatuses)[number];

/** The routes that a notification can take, besides in-app. */
export const externalChannels = ['EMAIL', 'SMS', 'PUSH'] as const;
export type ExternalChannel = (typeof externalChannels)[number];

export const credentialKinds = ['NONE', 'HEADER', 'BASIC', 'OAUTH2'] as const;
export type CredentialKind = (typeof credentialKinds)[number];

export const editLockKinds = ['WORKFLOW', 'DECISION'] as const;
export type EditLockKind = (typeof editLockKinds)[number];

export const signatureSchemes = ['STANDARD_WEBHOOKS', 'X_WEBHOOK_SIGNATURE'] as const;
export type SignatureScheme = (typeof signatureSchemes)[number];

export const operationKinds = ['QUERY', 'MUTATION', 'SUBSCRIPTION'] as const;
export type OperationKind = (typeof operationKinds)[number];

/**
 * One sensitivity and a list of references cannot say all that a merge must remember, so two marks travel in `patients`,
 * wherever it is copied. They are blank, which no reference can be, and only ever follow a reference.
 */

/** Some of the protected data names no patient. No patient has this reference, so no consent ever covers it. */
export const UNATTRIBUTED = '';
/** Beside the counselling notes there is PART2 data. */
export const ALSO_PART2 = ' ';

export const decisionFormats = ['DMN', 'CSV', 'YAML'] as const;
export type DecisionFormat = (typeof decisionFormats)[number];

export const evaluationOrigins = ['REQUEST', 'STEP', 'TRIGGER', 'WEBHOOK', 'SLA'] as const;
export type EvaluationOrigin = (typeof evaluationOrigins)[number];
