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
  'CIRCUIT_OPEN',
  'DEBOUNCE',
  'THROTTLE',
  'CONCURRENCY',
] as const;
export type HoldReason = (typeof holdReasons)[number];

export const deadLetterKinds = ['EXECUTION', 'EVENT', 'JOB'] as const;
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
