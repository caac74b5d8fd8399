import { once } from 'node:events';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';
import { connectedTenant } from '../support/integrations.js';
import { MARKER, rowsOf, unique } from '../support/populate.js';

// The package has no types.
const { SMTPServer } = createRequire(import.meta.url)('smtp-server');

const app = useApp({ workers: false });
const mails: { to: string[]; head: string; body: string }[] = [];
const refusals: number[] = [];
const relay = new SMTPServer({
  disabledCommands: ['STARTTLS', 'AUTH'],
  disableReverseLookup: true,
  onRcptTo({ address }: { address: string }, _: unknown, done: (error?: Error) => void) {
    const responseCode = refusals.shift();
    done(responseCode ? Object.assign(new Error(`Not ${address}`), { responseCode }) : undefined);
  },
  async onData(
    stream: AsyncIterable<Buffer>,
    session: { envelope: { rcptTo: { address: string }[] } },
    done: () => void,
  ) {
    const [head = '', ...rest] = (await text(stream)).split('\r\n\r\n');
    const to = session.envelope.rcptTo.map(({ address }) => address);
    mails.push({ to, head: head.replace(/\r\n\s+/g, ' '), body: rest.join('\n\n').replaceAll('=\r\n', '').trim() });
    done();
  },
});

beforeAll(async () => {
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const { port } = relay.server.address() as AddressInfo;
  await app.addNode({ mail: { smtpUrl: `smtp://127.0.0.1:${port}`, from: 'Clinic <care@example.org>' } });
});
afterAll(() => new Promise((resolve) => relay.close(resolve)));
beforeEach(() => void mails.splice(0));

async function setUp() {
  const tenant = await connectedTenant(app);
  const { admin, recipientId } = tenant;
  const common = { recipientId, purpose: 'treatment' };
  await admin.configureNotificationChannel({ channel: 'EMAIL', ...common });
  await admin.configureNotificationChannel({ channel: 'SMS', ...common, connection: 'ehr', path: '/sms' });
  async function member(name: string) {
    const subject = unique(name);
    const { membership } = await admin.addMember({ subject, name, email: `${name}@example.org`, role: 'staff' });
    return { ...connect(app.url, await app.tokenFor(subject)), subject, principalId: membership.principal.id };
  }
  return { ...tenant, member };
}

it("reaches a role's members as each prefers: in full in the app, and in other words outside", async () => {
  const { id, admin, member, receiver, recipientId, start, outcomes } = await setUp();
  await admin.configureNotificationChannel({ channel: 'PUSH', recipientId, purpose: 'treatment', connection: 'ehr' });
  const [first, second] = [await member('first'), await member('second')];
  await second.setNotificationPreferences({ channels: ['SMS', 'PUSH'], phone: '+15555550100' });
  await second.setNotificationPreferences({ pushAddress: 'device-7' });
  await expect(first.setNotificationPreferences({ principalId: second.principalId })).rejects.toMatchObject({
    code: 'forbidden',
  });
  expect(await first.notificationPreferences({ principalId: second.principalId })).toBeNull();
  expect(await second.notificationPreferences()).toEqual({
    channels: ['SMS', 'PUSH'],
    email: null,
    phone: '+15555550100',
  });

  const name = '=?utf-8?Q?x?=\r\nBcc: other@example.org';
  const words = { title: '{{ event.payload.note }}', external: { title: '{{ event.payload.name }}', body: 'Look' } };
  await start([{ type: 'notify', role: 'staff', channels: ['in-app', 'email', 'sms', 'push'], ...words }], {
    name,
    note: MARKER,
  });
  await expect.poll(outcomes).toEqual(['EMAIL DELIVERED', 'PUSH DELIVERED', 'SMS DELIVERED']);

  const title = name.replace('\r\n', ' ');
  expect(mails).toMatchObject([{ to: ['first@example.org'], body: 'Look' }]);
  const encoded = /^Subject: (.*)$/m.exec(mails[0]!.head)![1]!.split(' ');
  expect(encoded.map((word) => atob(word.split('?')[3]!)).join('')).toBe(title);
  expect(
    receiver.requests.map(({ path, json }) => [path, json.channel, json.to, json.title, json.text]).sort(),
  ).toEqual([
    ['/api', 'push', 'device-7', title, 'Look'],
    ['/api/sms', 'sms', '+15555550100', title, 'Look'],
  ]);
  expect((await first.notifications()).nodes).toMatchObject([{ title: MARKER }]);
  expect(JSON.stringify(await rowsOf(app, id))).not.toMatch(/15555550100|device-7/);
  const stranger = (await admin.createRecipient({ name: 'Another vendor' })).recipient.id;
  await expect(
    admin.configureNotificationChannel({
      channel: 'SMS',
      recipientId: stranger,
      purpose: 'treatment',
      connection: 'ehr',
    }),
  ).rejects.toHaveProperty(['fields', 'recipientId']);
  await expect(admin.deleteConnection({ key: 'ehr' })).rejects.toMatchObject({ code: 'conflict' });
});

it("needs the patient's consent for marketing and for protected data, which carries the notice", async () => {
  const { admin, receiver, start, outcomes, consentToPart2 } = await setUp();
  await admin.setNotificationPreferences({ patient: 'p1', email: 'p1@example.org', phone: '+15555550101' });
  await admin.grantConsent({ patient: 'p1', purpose: 'marketing_sms' });
  const hello = { type: 'notify', toPatient: true, title: 'Hello' };
  await start([{ ...hello, channels: ['email', 'sms'], marketing: true }]);
  await start([{ ...hello, channels: ['email'] }], {}, 'PART2');
  const blocked = Array(2).fill('EMAIL BLOCKED disclosure_blocked');
  await expect.poll(outcomes).toEqual([...blocked, 'SMS DELIVERED']);
  expect([mails, receiver.requests[0]!.json.to]).toEqual([[], '+15555550101']);

  const subject = unique('patient');
  await admin.addRepresentative({ patient: 'p1', subject, name: 'The patient', relationship: 'SELF' });
  await consentToPart2();
  await start([{ ...hello, channels: ['in-app', 'email'] }], {}, 'PART2');
  await expect
    .poll(() => mails)
    .toMatchObject([{ to: ['p1@example.org'], body: expect.stringMatching(/42 CFR part 2[^]*Attendance/) }]);
  const patient = connect(app.url, await app.tokenFor(subject));
  expect((await patient.query('{ notifications { nodes { title } } }')).notifications.nodes).toEqual([
    { title: 'Hello' },
  ]);
  expect((await admin.notifications()).nodes).toEqual([]);
  await patient.setNotificationPreferences({ patient: 'p1', channels: [] });
  await admin.setNotificationPreferences({ patient: 'p2' });
  await expect(patient.setNotificationPreferences({ patient: 'p2' })).rejects.toMatchObject({ code: 'not_found' });
});

it('tells each approver in turn and then whom it escalates to, with no consent while the words hold no data', async () => {
  const { admin, member, start, outcomes } = await setUp();
  const [first, second, lead] = [await member('first'), await member('second'), await member('lead')];
  const notification = (title: string) => ({ title, body: '{{ notification.dueAt }}', channels: ['in-app', 'email'] });
  const approval = {
    ...{ type: 'approval', name: 'Discharge', title: '{{ event.payload.note }}', mode: 'sequential', due: '1h' },
    approvers: [{ member: first.subject }, { member: second.subject }],
    notification: notification('{{ notification.step }} for {{ notification.approver }}'),
    escalate: {
      to: lead.subject,
      notification: notification('{{ notification.to }}: {{ notification.approver }} is late'),
    },
  };
  const task = { type: 'task', title: '{{ event.payload.note }}', assignee: lead.subject };
  const steps = [
    { ...task, id: 'call', notification: { channels: ['in-app', 'email'] } },
    { ...task, notification: { title: '{{ event.payload.name }}', channels: ['email'] } },
    approval,
  ];
  await start(steps, { note: MARKER, name: 'n' }, 'PART2');
  await expect.poll(() => mails).toHaveLength(2);
  const { id, dueAt } = (await admin.approvals()).nodes[0]!;
  await first.approve({ id });
  await app.advance('1h');
  await expect.poll(outcomes).toEqual(['EMAIL BLOCKED disclosure_blocked', ...Array(4).fill('EMAIL DELIVERED')]);

  expect(mails.map(({ to, head }) => `${to[0]} ${/^Subject: (.*)$/m.exec(head)![1]}`).sort()).toEqual([
    'first@example.org Discharge for first',
    'lead@example.org New task: call',
    'lead@example.org lead: second is late',
    'second@example.org Discharge for second',
  ]);
  expect(JSON.stringify(mails)).not.toContain(MARKER);
  expect((await lead.linkedNotifications()).nodes).toMatchObject([
    { title: 'lead: second is late', body: dueAt, approval: { id }, task: null },
    { title: `New task: ${MARKER}`, approval: null, task: { id: expect.any(String) } },
  ]);
});

it('retries what the relay defers, and makes dead letters of what cannot be sent', async () => {
  const { admin, member, start, outcomes } = await setUp();
  const { subject } = await member('first');
  refusals.push(451, 550);
  await start([{ type: 'notify', to: subject, title: 'Hello', channels: ['email', 'sms', 'push'] }]);
  const failed = ['PUSH FAILED channel_not_configured', 'SMS FAILED no_address'];
  await expect.poll(outcomes).toEqual(['EMAIL PENDING smtp_451', ...failed]);
  await app.advance('1m');
  await expect.poll(outcomes).toEqual(['EMAIL FAILED smtp_550', ...failed]);
  const letters = (await admin.deadLetters()).nodes;
  expect(letters).toHaveLength(3);
  expect(JSON.stringify([letters, app.logs])).not.toContain('first@');
  await admin.retryDeadLetter({ id: letters[0]!.id });
  await expect.poll(() => mails).toMatchObject([{ to: ['first@example.org'], body: 'Hello' }]);
});
