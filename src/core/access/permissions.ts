/** Codes are public and stored: add, never rename. */
export const permissionCatalog = {
  'organization.read': 'See the organization, its sites and its recipients.',
  'organization.manage': 'Change the organization, its sites and its recipients.',
  'members.read': 'See members and roles.',
  'members.manage': 'Add and remove members, and change their roles.',
  'roles.manage': 'Create, change and delete roles.',
  'api_keys.read': 'See API keys, without their secrets.',
  'api_keys.manage': 'Create and revoke API keys.',
  'audit.read': 'Read the audit log.',
  'event_types.read': 'See event types.',
  'event_types.manage': 'Register and deprecate event types.',
  'events.read': 'Read events and their payloads.',
  'events.publish': 'Publish events.',
  'consumers.commit': "Commit event consumers' offsets.",
  'consumers.manage': 'Create, reset and delete event consumers.',
  'workflows.read': 'See workflows and drafts.',
  'workflows.manage': 'Draft, publish, roll back and disable workflows.',
  'executions.read': 'See executions and their steps.',
  'executions.start': 'Start workflows by hand.',
  'executions.manage': 'Cancel, pause, resume, rerun and migrate executions, and replay events.',
  'dead_letters.read': 'See dead letters, with their context.',
  'dead_letters.manage': 'Retry, resolve and discard dead letters.',
  'tasks.read': 'See tasks.',
  'tasks.create': 'Create tasks.',
  'tasks.work': "Act on tasks that are one's own, one's role's or unassigned.",
  'tasks.manage': 'Act on any task, and cancel tasks.',
  'approvals.read': 'See approvals and their comments.',
  'approvals.answer': "Answer or delegate one's own seat, and comment.",
  'approvals.manage': 'Delegate any seat of an approval, and comment.',
  'jobs.read': 'See queues and jobs.',
  'jobs.enqueue': 'Add jobs to queues.',
  'jobs.work': 'Claim jobs, and extend, complete or fail those claimed.',
  'jobs.manage': 'Configure queues, and cancel jobs.',
  'notifications.read': "Read one's own notifications.",
} as const;

export type TenantPermission = keyof typeof permissionCatalog;

/** `platform.manage` belongs to the operator's key, and no role can hold it. */
export type Permission = TenantPermission | 'platform.manage';

export const tenantPermissions = Object.keys(permissionCatalog) as TenantPermission[]; // Object.keys() widens to string.

export const ADMIN_ROLE = 'admin';

/** Copied into each new organization, which may then change all but `admin`. */
export const builtInRoles: Record<string, { name: string; permissions: TenantPermission[] }> = {
  [ADMIN_ROLE]: { name: 'Administrator', permissions: tenantPermissions },
  staff: {
    name: 'Staff',
    permissions: [
      'organization.read',
      'members.read',
      'event_types.read',
      'events.read',
      'workflows.read',
      'executions.read',
      'executions.start',
      'tasks.read',
      'tasks.create',
      'tasks.work',
      'approvals.read',
      'approvals.answer',
      'notifications.read',
    ],
  },
  publisher: { name: 'Publisher', permissions: ['event_types.read', 'events.publish'] },
  partner: { name: 'Partner', permissions: [] },
};

/** An administrator holds every permission, including those that came after the organization was made. */
export function permissionsOf(role: { key: string | null; permissions: string[] | null }): TenantPermission[] {
  return tenantPermissions.filter((code) => role.key === ADMIN_ROLE || role.permissions?.includes(code));
}
