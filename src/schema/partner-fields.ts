const common = ['id', 'createdAt', 'sensitivity', 'disclosureNotice'];

const listOf = (type: string) => ({
  [`${type}Connection`]: ['nodes', 'edges', 'pageInfo', 'updateCursor'],
  [`${type}Edge`]: ['node', 'cursor'],
});

/**
 * Every field that a partner's key may ask for. A new field is closed until it is listed here, and none that holds
 * free text or what a workflow computed belongs here.
 */
export const partnerFields: Record<string, readonly string[] | undefined> = {
  Query: ['node', 'viewer', 'updateCursor', 'event', 'events', 'execution', 'executions', 'task', 'tasks'],
  Subscription: ['eventPublished', 'executionUpdated', 'taskUpdated'],
  Node: ['id'],
  PageInfo: ['hasNextPage', 'hasPreviousPage', 'startCursor', 'endCursor'],

  Viewer: ['principal', 'organization', 'role', 'permissions'],
  Principal: ['id', 'kind', 'name'],
  Organization: ['id', 'slug', 'name'],

  Event: [...common, 'type', 'version', 'payload', 'correlationId', 'occurredAt', 'patient', 'executions'],
  EventUpdate: ['cursor', 'event'],
  ...listOf('Event'),

  Execution: [
    ...common,
    ...['status', 'workflowKey', 'correlationId', 'patients', 'startKind', 'startedAt', 'finishedAt'],
    ...['event', 'parent', 'children', 'tasks', 'workflow', 'steps', 'fhir'],
  ],
  ExecutionUpdate: ['cursor', 'status', 'execution'],
  ...listOf('Execution'),
  // These pass no gate of their own, so nothing but an execution may lead to them.
  Workflow: ['id', 'key', 'version'],
  StepRun: ['id', 'stepId', 'status'],
  ...listOf('StepRun'),

  Task: [...common, 'status', 'priority', 'intent', 'patient', 'dueAt', 'overdue', 'closedAt', 'execution', 'fhir'],
  TaskUpdate: ['cursor', 'status', 'task'],
  ...listOf('Task'),

  DisclosureNotice: ['text', 'consents'],
  ConsentScope: ['id', 'purpose', 'information', 'expiresAt'],
};
