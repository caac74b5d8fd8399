import type { Bench } from '../../harness/bench.js';
import { startCaregate } from '../../harness/caregate.js';
import { connect, countUpdates, type Request } from '../../harness/client.js';
import type { Subject } from '../../harness/load.js';
import { assertRows } from '../../harness/sql.js';
import { createKey, openTenant, type Tenant } from '../../harness/tenant.js';
import { newEpisode } from './episode.js';

const eventType = {
  name: 'episode.opened',
  schema: {
    type: 'object',
    required: ['entity_id', 'chart_id', 'severity'],
    properties: {
      entity_id: { type: 'string' },
      chart_id: { type: 'string' },
      severity: { enum: ['info', 'critical'] },
    },
  },
};

const source = `
key: three-steps
trigger: { event: episode.opened }
steps:
  - id: is-critical
    type: condition
    when: { fact: event, path: $.payload.severity, operator: equal, value: critical }
    then:
      - { id: assess, type: task, title: 'Assess {{ event.payload.entity_id }}', assignRole: staff }
      - { id: tell, type: notify, title: 'Opened {{ event.payload.entity_id }}', role: admin }
`;

const PUBLISH_ONE = 'mutation ($input: PublishEventInput!) { publishEvent(input: $input) { event { id } } }';
const PUBLISH_MANY =
  'mutation ($input: PublishEventsInput!) { publishEvents(input: $input) { results { event { id } } } }';
const COMPLETIONS = `subscription ($after: String) {
  executionUpdated(after: $after, filter: { status: [COMPLETED] }) { status execution { id } }
}`;

function newEvent() {
  const payload = newEpisode();
  return { type: eventType.name, eventId: payload.entity_id, patient: payload.chart_id, payload };
}

export const publishEpisode = (publisher: Request) => publisher(PUBLISH_ONE, { input: newEvent() });

export async function installThreeSteps(admin: Request): Promise<void> {
  await admin('mutation ($input: RegisterEventTypeInput!) { registerEventType(input: $input) { change } }', {
    input: eventType,
  });
  await admin('mutation ($source: String!) { publishWorkflow(input: { source: $source }) { change } }', {
    source,
  });
}

/** Throws unless that many episodes have left all their rows, among those that meet the condition. */
export const assertEpisodes = (databaseUrl: string, count: number, condition = 'true') =>
  assertRows(databaseUrl, {
    [`caregate.events WHERE ${condition}`]: count,
    [`caregate.audit_entries WHERE entity_type = 'Event' AND ${condition}`]: count,
    [`caregate.executions WHERE status = 'COMPLETED' AND ${condition}`]: count,
    [`caregate.step_runs WHERE status = 'COMPLETED' AND ${condition}`]: count * 3,
    [`caregate.tasks WHERE ${condition}`]: count,
    [`caregate.notifications WHERE ${condition}`]: count,
  });

export async function caregate(bench: Bench, eventsPerCall = 1): Promise<Subject> {
  return threeSteps(bench, await openTenant(bench, await startCaregate(bench), 'bench'), eventsPerCall);
}

/** Everything goes through the public API, and a workflow is done when a socket has been told so. */
export async function threeSteps(bench: Bench, tenant: Tenant, eventsPerCall = 1): Promise<Subject> {
  const { url, databaseUrl, adminKey, admin } = tenant;
  const ours = `organization_id = '${tenant.id}' AND created_at >= '${new Date().toISOString()}'`;
  await installThreeSteps(admin);
  const publisher = connect(bench, url, await createKey(tenant, 'publisher'));
  const completed = countUpdates(bench, url, adminKey, COMPLETIONS, { after: await admin('{ updateCursor }') });

  let published = 0;
  return {
    name: eventsPerCall === 1 ? 'Caregate, publishEvent' : `Caregate, publishEvents of ${eventsPerCall}`,
    async call() {
      if (eventsPerCall === 1) await publishEpisode(publisher);
      else await publisher(PUBLISH_MANY, { input: { events: Array.from({ length: eventsPerCall }, newEvent) } });
      published += eventsPerCall;
      return eventsPerCall;
    },
    drain: (leaving = 0) => completed(published - leaving),
    verify: () => assertEpisodes(databaseUrl, published, ours),
  };
}
