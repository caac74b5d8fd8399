import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

import { readOrCreate } from '../lib/secret-file.js';
import type { GraphiqlDemo } from '../server/graphiql.js';
import { type Api, connectApi } from './api.js';
import { apply } from './apply/apply.js';

const clinicFolder = fileURLToPath(new URL('../../examples/clinic', import.meta.url));

export interface DemoClinic extends GraphiqlDemo {
  /** Where the example event's execution stands, on the start that published it. */
  exampleStatus?: string;
}

const example = { entity_id: 'episode-1', entity_type: 'crisis_episode', chart_id: 'patient-1', severity: 'critical' };

/** The key is stored last, so a start that was cut short sets up a clinic afresh. */
export async function setUpDemo(url: string, platformKey: string, dataDir: string): Promise<DemoClinic> {
  let exampleStatus: string | undefined;
  const key = await readOrCreate(join(dataDir, 'demo.key'), async () => {
    const { secret } = await connectApi(url, platformKey)<{ secret: string }>(
      'mutation ($slug: String!) { createOrganization(input: { slug: $slug, name: "Demo clinic" }) { secret } }',
      { slug: `demo-${randomBytes(3).toString('hex')}` },
    );
    const api = connectApi(url, secret);
    await api(
      'mutation { addMember(input: { subject: "demo-staff", name: "Demo staff", role: "staff" }) { __typename } }',
    );
    await apply(api, clinicFolder, () => undefined);
    exampleStatus = await runExample(api);
    return secret;
  });
  return { key: key.trim(), exampleStatus, variables: () => exampleVariables(connectApi(url, key.trim())) };
}

async function exampleVariables(api: Api): Promise<Record<string, unknown>> {
  const open = await api<{ nodes: { id: string }[] }>(
    '{ tasks(first: 1, filter: { status: [READY] }) { nodes { id } } }',
  );
  return { taskId: open.nodes[0]?.id };
}

async function runExample(api: Api): Promise<string | undefined> {
  const input = { type: 'cl_crisis_episode_opened', patient: example.chart_id, payload: example };
  await api('mutation ($input: PublishEventInput!) { publishEvent(input: $input) { duplicate } }', { input });
  for (let attempt = 0; ; attempt++) {
    const [execution] = (await api<{ nodes: { status: string }[] }>('{ executions { nodes { status } } }')).nodes;
    if (execution?.status !== 'QUEUED' || attempt === 100) return execution?.status;
    await setTimeout(50);
  }
}

export function demoInstructions(url: string, { key, exampleStatus }: DemoClinic): string {
  const event = { event: 'cl_crisis_episode_opened', payload: { ...example, entity_id: 'episode-2' } };
  const ran = exampleStatus
    ? `An example event started the workflow crisis-follow-up, which is now ${exampleStatus}.\n`
    : '';
  return `  Admin key     ${key}

${ran}Open the URL for GraphiQL, where the key and some operations are filled in. Or publish an event:

  curl ${url}/events -H 'Authorization: Bearer ${key}' -H 'Content-Type: application/json' -d '${JSON.stringify(event)}'
`;
}
