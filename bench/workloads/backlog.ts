import { setTimeout as sleep } from 'node:timers/promises';

import { assertRows } from '../harness/sql.js';
import type { Tenant } from '../harness/tenant.js';

const KEY = 'backlog';
const EVENTS_PER_CALL = 500;
const POLL_MS = 250;

/** A workflow of these steps, of which a scenario wants very many executions. */
export async function backlog({ id, admin, databaseUrl }: Tenant, steps: object[]) {
  const source = JSON.stringify({ key: KEY, trigger: { event: KEY }, timeout: 'none', steps });
  await admin(`mutation { registerEventType(input: { name: "${KEY}" }) { change } }`);
  await admin('mutation ($source: String!) { publishWorkflow(input: { source: $source }) { change } }', { source });
  let published = 0;

  async function anyQueued(filter: { held?: boolean } = {}): Promise<boolean> {
    const { nodes } = await admin<{ nodes: unknown[] }>(
      'query ($filter: ExecutionFilter) { executions(first: 1, filter: $filter) { nodes { id } } }',
      { filter: { status: ['QUEUED'], ...filter } },
    );
    return nodes.length > 0;
  }

  /** Waits until each execution has started, or is held. */
  async function settle(): Promise<void> {
    while (await anyQueued({ held: false })) await sleep(POLL_MS);
  }

  return {
    anyQueued,
    settle,
    pause: () => admin(`mutation { pauseWorkflow(input: { key: "${KEY}" }) { __typename } }`),
    resume: () => admin(`mutation { resumeWorkflow(input: { key: "${KEY}" }) { __typename } }`),
    async add(count: number): Promise<void> {
      for (let left = count; left > 0; left -= EVENTS_PER_CALL) {
        const events = Array.from({ length: Math.min(left, EVENTS_PER_CALL) }, () => ({ type: KEY }));
        await admin('mutation ($input: PublishEventsInput!) { publishEvents(input: $input) { __typename } }', {
          input: { events },
        });
      }
      published += count;
      await settle();
    },
    assertAll: (status: string) =>
      assertRows(databaseUrl, {
        [`caregate.executions WHERE organization_id = '${id}' AND workflow_key = '${KEY}' AND status = '${status}'`]:
          published,
      }),
  };
}
