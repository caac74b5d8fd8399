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
