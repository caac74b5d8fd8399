import type { Cluster } from '../cluster/index.js';
import type { Run } from '../run.js';
import { openCaller } from './caller.js';

export type Clinic = Awaited<ReturnType<typeof openClinic>>;

const schema = {
  type: 'object',
  properties: {
    key: { type: 'string', 'x-disclose': true },
    refuse: { type: 'boolean', 'x-disclose': true },
    note: { type: 'string' },
  },
};

const eventTypes = [
  { name: 'dose.given', schema, sensitivity: 'PART2' },
  ...['visit.ended', 'visit.filed', 'lab.ordered', 'lab.resulted'].map((name) => ({ name, schema })),
];

const KEY = '{{ event.payload.key }}';

const workflows = [
  { key: 'billing', steps: [{ type: 'task', title: 'Bill {{ input }}', assignRole: 'admin' }] },
  {
    key: 'visit',
    trigger: { event: 'visit.ended' },
    steps: [
      { type: 'task', title: `File ${KEY}`, assignRole: 'admin' },
      { type: 'sleep', for: '300ms' },
      { type: 'workflow', workflow: 'billing', input: KEY },
      { type: 'emit', event: 'visit.filed', payload: { key: KEY } },
    ],
  },
  {
    key: 'dose',
    trigger: { event: 'dose.given' },
    steps: [{ id: 'review', type: 'task', title: `Review ${KEY}`, assignRole: 'staff', wait: true }],
    output: '{{ steps.review.output.by }}',
  },
  {
    key: 'lab',
    trigger: { event: 'lab.ordered' },
    steps: [
      { id: 'result', type: 'waitForEvent', event: 'lab.resulted' },
      { type: 'task', title: `Read ${KEY}`, assignRole: 'admin' },
    ],
    output: '{{ steps.result.output.id }}',
  },
];

/** An organization with its workflows, its two webhooks and two members. */
export async function openClinic(run: Run, { url, platformKey, receivers, signToken }: Cluster, slug: string) {
  const { organization, secret } = await openCaller(run, url, platformKey).query<{
    organization: { id: string };
    secret: string;
  }>(
    'mutation ($slug: String!) { createOrganization(input: { slug: $slug, name: $slug }) { organization { id } secret } }',
    { slug },
  );
  const admin = openCaller(run, url, secret);
  for (const type of eventTypes) await admin.mutate('registerEventType', type);
  for (const workflow of workflows) await admin.mutate('publishWorkflow', { source: JSON.stringify(workflow) });

  const addRecipient = async (name: string) =>
    (await admin.mutate<{ recipient: { id: string } }>('createRecipient', { name }, 'recipient { id }')).recipient.id;
  const [recipientId, otherRecipientId] = [await addRecipient('Hospital'), await addRecipient('Pharmacy')];
  for (const [hook, events] of Object.entries({ gated: ['dose.given'], ungated: ['visit.*'] })) {
    const input = { url: `${receivers.url}/${hook}`, events, recipientId, purpose: 'treatment' };
    await admin.mutate('createWebhook', { ...input, retryDelays: ['500ms', '1s', '3s'] });
  }

  async function hire(name: string) {
    const subject = `${slug}-${name}`;
    await admin.mutate('addMember', { subject, name, role: 'staff' });
    const token = await signToken({ sub: subject, exp: Math.floor(Date.now() / 1000) + 7 * 86_400 });
    return { name, ...openCaller(run, url, token) };
  }
  const staff = [await hire('nurse'), await hire('doctor')];
  return { id: organization.id, slug, admin, staff, recipientId, otherRecipientId };
}
