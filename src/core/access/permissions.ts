/** Codes are public and stored: add, never rename. */
export const permissionCatalog = {
  'organization.read': 'See the organization, its sites and its recipients.',
  'organization.manage': 'Change the organization, its sites and its recipients.',
  'members.read': 'See members and roles.',
  'members.manage': 'Add and remove members, and change their roles.',
  'roles.manage': 'Create, change and delete roles.',
  'api_keys.read': 'See API keys, without their secrets.',
  'api_keys.manage': 'Create and revoke API keys.',
  'persisted_operations.read': 'See persisted operations and their manifests.',
  'persisted_operations.manage': "Register and retire manifests, partners' included.",
  'audit.read': 'Read the audit log.',
  'event_types.read': 'See event types.',
  'event_types.manage': 'Register and deprecate event types.',
  'events.read': 'Read events and their payloads.',
  'events.publish': 'Publish events.',
  'consumers.commit': "Commit event consumers' offsets.",
  'consumers.manage': 'Create, reset and delete event consumers.',
  'workflows.read': 'See workflows and drafts.',
  'workflows.manage': 'Draft, publish, roll back and disable workflows.',
  'decisions.read': 'See, check and try decision tables.',
  'decisions.manage': 'Import, publish and roll back decision tables.',
  'decisions.evaluate': 'Evaluate decisions, on the record.',
  'evaluations.read': 'See recorded evaluations of decisions, with their facts.',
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
  'calendars.read': 'See calendars, and preview durations.',
  'calendars.manage': 'Check, publish and delete calendars.',
  'slas.read': 'See SLAs, their clocks and their compliance.',
  'slas.manage': 'Check, publish and delete SLAs, and stop or cancel their clocks.',
  'jobs.read': 'See queues and jobs.',
  'jobs.enqueue': 'Add jobs to queues.',
  'jobs.work': 'Claim jobs, and extend, complete or fail those claimed.',
  'jobs.manage': 'Configure queues, and cancel jobs.',
  'disclosures.read': "See the gate's decisions, have them explained, and export a patient's accounting.",
  'disclosures.emergency': 'Record a disclosure made in a medical emergency.',
  'elevations.read': "See the operator's break-glass elevations.",
  'elevations.manage': "Close the operator's break-glass elevation.",
  'webhooks.read': 'See webhooks, without their secrets.',
  'webhooks.manage': 'Create, change, ping and delete webhooks, and rotate their secrets.',
  'connections.read': 'See connections, without their credentials, and notification channels.',
  'connections.manage': 'Create, change and delete connections, and set up notification channels.',
  'deliveries.read': 'See deliveries and their attempts.',
  'deliveries.manage': 'Replay deliveries.',
  'patients.read': 'See patients, who acts for them, and what they share of their profiles.',
  'patients.manage': 'Name, delete and restore patients, and say who acts for them.',
  'patients.act_for': 'Act for one patient at a time, on the record.',
  'patients.export': 'Export all that the organization holds about a patient.',
  'patients.anonymize': 'Anonymize a patient, for good.',
  'consents.read': 'See consents and purposes.',
  'consents.manage': "Record and withdraw any patient's consents.",
  'purposes.manage': 'Publish purposes and their texts.',
  'channels.listen': 'Receive broadcasts, and see who is present, on any channel.',
  'channels.send': 'Send broadcasts, and be present, on any channel.',
  'forms.read': 'See forms.',
  'forms.manage': 'Check and publish forms.',
  'form_submissions.read': 'See submitted forms, with their answers.',
  'form_submissions.create': 'Submit forms, and correct those that are unsigned.',
  'form_submissions.sign': 'Sign submitted forms.',
  'references.read': 'See kinds of reference, the registry, and what refers to which record.',
  'references.manage': 'Publish kinds of reference, load the registry, reconcile, and end quarantines.',
  'notifications.read': "Read one's own notifications.",
} satisfies Record<string, `${string}.`>;

export type TenantPermission = keyof typeof permissionCatalog;

/** `platform.manage` belongs to the operator's key, and the `self` pair to those who act for a patient. No role can hold them. */
export type Permission = TenantPermission | 'self.read' | 'self.consent' | 'platform.manage';

export const tenantPermissions = Object.keys(permissionCatalog) as TenantPermission[]; // Object.keys() widens to string.

export const ADMIN_ROLE = 'admin';
export const PARTNER_ROLE = 'partner';

/** The most that a partner's key holds, whatever its role. */
export const partnerPermissions: TenantPermission[] = ['events.read', 'executions.read', 'tasks.read'];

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
      'decisions.read',
      'decisions.evaluate',
      'evaluations.read',
      'executions.read',
      'executions.start',
      'tasks.read',
      'tasks.create',
      'tasks.work',
      'approvals.read',
      'approvals.answer',
      'calendars.read',
      'slas.read',
      'patients.read',
      'consents.read',
      'channels.listen',
      'channels.send',
      'forms.read',
      'form_submissions.read',
      'form_submissions.create',
      'form_submissions.sign',
      'references.read',
      'notifications.read',
    ],
  },
  publisher: { name: 'Publisher', permissions: ['event_types.read', 'events.publish'] },
  [PARTNER_ROLE]: { name: 'Partner', permissions: partnerPermissions },
};

/** An administrator holds every permission, including those that came after the organization was made. */
export function permissionsOf(role: { key: string | null; permissions: string[] | null }): TenantPermission[] {
  return tenantPermissions.filter((code) => role.key === ADMIN_ROLE || role.permissions?.includes(code));
}
