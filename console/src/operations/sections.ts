/** The shell loads this, so it imports nothing. */
export const sections = [
  { label: 'Events', path: '/operations/events', permission: 'events.read' },
  { label: 'Event types', path: '/operations/event-types', permission: 'event_types.read' },
  { label: 'Dead letters', path: '/operations/dead-letters', permission: 'dead_letters.read' },
  { label: 'Webhooks', path: '/operations/webhooks', permission: 'webhooks.read' },
  { label: 'Deliveries', path: '/operations/deliveries', permission: 'deliveries.read' },
  { label: 'API keys', path: '/operations/keys', permission: 'api_keys.read' },
  { label: 'Members', path: '/operations/members', permission: 'members.read' },
  { label: 'Roles', path: '/operations/roles', permission: 'members.read' },
  { label: 'Persisted operations', path: '/operations/persisted', permission: 'persisted_operations.read' },
  { label: 'Audit log', path: '/operations/audit', permission: 'audit.read' },
];
