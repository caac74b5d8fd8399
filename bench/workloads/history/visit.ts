import { randomUUID } from 'node:crypto';

import type { Request } from '../../harness/client.js';
import { until } from '../../harness/load.js';
import type { Tenant } from '../../harness/tenant.js';

/** A visit is one execution, and a row or more in each list that grows with an organization's work. */

const EVENT = 'visit.recorded';

const workflow = `
key: visit
trigger: { event: ${EVENT} }
steps:
  - { id: level, type: decision, decision: level, facts: { score: '{{ event.payload.score }}' } }
  - { id: assess, type: task, title: Assess the patient, assignRole: admin, sla: assessment }
  - type: parallel
    join: first
    branches:
      - [{ id: sign, type: approval, title: Sign the note, approvers: [staff] }]
      - [{ id: tell, type: notify, title: A visit was recorded, role: admin }, { type: sleep, for: 1s }]
`;

function mutate<Result>(admin: Request, name: string, input: object, fields = '__typename'): Promise<Result> {
  const type = `${name[0]!.toUpperCase()}${name.slice(1)}Input!`;
  return admin(`mutation ($input: ${type}) { ${name}(input: $input) { ${fields} } }`, { input });
}

export async function installVisits({ admin, url }: Tenant): Promise<void> {
  await mutate(admin, 'registerEventType', { name: EVENT, sensitivity: 'PART2' });
  await mutate(admin, 'importDecisions', { format: 'CSV', name: 'level', source: 'score,level\n>= 0,high' });
  await mutate(admin, 'publishSla', { source: '{ key: assessment, target: 90d }' });
  await mutate(admin, 'publishForm', { source: '{ key: note, schema: {} }' });
  await mutate(admin, 'publishReferenceKind', { source: '{ key: encounter }' });
  await mutate(admin, 'publishWorkflow', { source: workflow });
  const { recipient } = await mutate<{ recipient: { id: string } }>(
    admin,
    'createRecipient',
    { name: 'A payer' },
    'recipient { id }',
  );
  // Nobody consents to this purpose, so the gate records its refusal and nothing is sent.
  await mutate(admin, 'createWebhook', { url, events: [EVENT], recipientId: recipient.id, purpose: 'payment' });
}

export async function recordVisit(admin: Request): Promise<void> {
  const [patient, encounter] = [randomUUID(), randomUUID()];
  await mutate(admin, 'grantConsent', { patient, purpose: 'research' });
  await mutate(admin, 'publishEvent', { type: EVENT, eventId: encounter, patient, payload: { score: 12 } });
  await mutate(admin, 'loadExternalRecords', { kind: 'encounter', existing: [encounter] });
  await mutate(admin, 'submitForm', { formKey: 'note', patient, answers: {}, references: { encounter } });
  await loseJob(admin);
  const any = (list: string, status: string) => async () =>
    (await admin<{ nodes: unknown[] }>(`{ ${list}(filter: { status: [${status}] }) { nodes { id } } }`)).nodes.length >
    0;
  await until(any('deliveries', 'BLOCKED'));
  await until(any('executions', 'COMPLETED'));
}

/** Leaves a failed job, and its dead letter. */
async function loseJob(admin: Request): Promise<void> {
  await mutate(admin, 'enqueueJob', { queue: 'billing' });
  type Claimed = { leases: [{ leaseId: string; job: { id: string } }] };
  const { leases } = await mutate<Claimed>(admin, 'claimJobs', { queue: 'billing' }, 'leases { leaseId job { id } }');
  const [{ leaseId, job }] = leases;
  await mutate(admin, 'failJob', { id: job.id, leaseId, message: 'Refused', transient: false });
}
