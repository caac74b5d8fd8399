import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

import { readOrCreate } from '../lib/secret-file.js';
import type { GraphiqlDemo } from '../server/graphiql.js';
import { type Api, connectApi } from './api.js';
import { apply } from './apply/apply.js';
import { listAll, send } from './apply/run.js';
import { playDay } from './demo-day.js';
import { issueDevToken } from './dev-secrets.js';
import { demoSubject, packFolder } from './pack.js';

export interface DemoClinic extends GraphiqlDemo {
  /** To print at the start. */
  instructions: string;
  /** With the clinic's members doing their own work. */
  playDay(): Promise<void>;
}

const EXAMPLE_WORKFLOW = 'crisis-supervisor-notification';
const example = { entity_id: 'cr-1', entity_type: 'crisis_episode', chart_id: 'pt-1', severity: 'critical' };

/** Applies the pack, and adds a member for `staff` and for each of the pack's roles. */
export async function furnishClinic(api: Api): Promise<void> {
  await apply(api, packFolder, () => undefined);
  const roles = await listAll<{ key: string; name: string; builtIn: boolean }>(api, 'roles', 'key name builtIn');
  for (const { key, name } of roles.filter((role) => !role.builtIn || role.key === 'staff'))
    await send(api, 'addMember', { subject: demoSubject(key), name: `Demo ${name.toLowerCase()}`, role: key });
}

/** The key is stored last, so a start that was cut short sets up a clinic afresh. */
export async function setUpDemo(url: string, platformKey: string, dataDir: string): Promise<DemoClinic> {
  let exampleStatus: string | undefined;
  const stored = await readOrCreate(join(dataDir, 'demo.key'), async () => {
    const { secret } = await connectApi(url, platformKey)<{ secret: string }>(
      'mutation ($slug: String!) { createOrganization(input: { slug: $slug, name: "Demo clinic" }) { secret } }',
      { slug: `demo-${randomBytes(3).toString('hex')}` },
    );
    const api = connectApi(url, secret);
    await furnishClinic(api);
    exampleStatus = await runExample(api);
    return secret;
  });
  const key = stored.trim();
  const admin = connectApi(url, key);
  const signIn = async (subject: string) => connectApi(url, await issueDevToken(dataDir, subject, '1h'));
  return {
    key,
    instructions: instructionsFor(url, key, exampleStatus),
    variables: () => exampleVariables(admin),
    playDay: () => playDay(admin, { signIn }),
  };
}

/** The example's output fits only this workflow's task. */
async function exampleVariables(api: Api): Promise<Record<string, unknown>> {
  const waiting = await api<{ nodes: { tasks: { nodes: { id: string }[] } }[] }>(
    `query ($key: String!) {
      executions(first: 1, filter: { workflowKey: $key, status: [WAITING] }) { nodes { tasks { nodes { id } } } } }`,
    { key: EXAMPLE_WORKFLOW },
  );
  return { taskId: waiting.nodes[0]?.tasks.nodes[0]?.id };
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

/** `exampleStatus` is where the example event's execution stands, on the start that published it. */
function instructionsFor(url: string, key: string, exampleStatus: string | undefined): string {
  const event = { event: 'cl_crisis_episode_opened', payload: { ...example, entity_id: 'cr-2' } };
  const ran = exampleStatus
    ? `An example event started the workflow ${EXAMPLE_WORKFLOW}, which is now ${exampleStatus}.\n`
    : '';
  return `  Admin key     ${key}

${ran}The console's link signs you in; press "Play a day" there. /graphql opens GraphiQL. Or publish an event:

  curl ${url}/events -H 'Authorization: Bearer ${key}' -H 'Content-Type: application/json' -d '${JSON.stringify(event)}'
`;
}
