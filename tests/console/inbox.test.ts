import type { Page } from 'playwright-core';
import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { connect } from '../support/client.js';
import { publishSla } from '../support/slas.js';
import type { Tenant } from '../support/tenant.js';

const app = useApp();
const open = useBrowser();

const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click();
const follow = (page: Page, name: string) => page.getByRole('main').getByRole('link', { name }).first().click();
const shows = (page: Page, text: string) => page.getByText(text).first().waitFor();
const inHours = (hours: number) => new Date(app.clock.now().getTime() + hours * 3_600_000).toISOString();

/** Opens a dialog, fills in its one field, and submits it. */
async function viaDialog(page: Page, opener: string, answer: string | { label: string }) {
  await press(page, opener);
  const dialog = page.getByRole('dialog');
  if (typeof answer === 'string') await dialog.getByRole('textbox').fill(answer);
  else await dialog.getByRole('combobox').selectOption(answer);
  await dialog.locator('[type=submit]').click();
  await dialog.waitFor({ state: 'detached' });
}

async function member({ id, admin }: Tenant, name: string, role = 'staff') {
  const subject = `${name} ${id}`;
  await admin.addMember({ subject, name, role });
  return connect(app.url, await app.tokenFor(subject));
}

const screening = {
  type: 'object',
  description: 'Ask each question aloud.',
  required: ['score', 'risk', 'safe_tonight', 'explained', 'instrument'],
  $defs: { phone: { type: 'string', pattern: '^[0-9-]+$' } },
  properties: {
    instrument: { const: 'PHQ-9' },
    score: { type: 'integer', title: 'PHQ-9 score', minimum: 0, maximum: 27 },
    risk: { enum: ['low', 'moderate', 'high'] },
    setting: {
      oneOf: [
        { const: 1, title: 'In person' },
        { const: 2, title: 'By phone' },
      ],
      default: 2,
    },
    seenAt: { type: 'string', format: 'date-time' },
    next_visit: { type: 'string', format: 'date' },
    call_time: { type: 'string', format: 'time' },
    safe_tonight: { type: 'boolean' },
    referrals: { type: 'array', items: { enum: ['psychiatry', 'housing', 'peer_support'] } },
    contact: {
      type: 'object',
      required: ['name'],
      properties: { name: { type: 'string' }, phone: { $ref: '#/$defs/phone' } },
    },
    medications: {
      type: 'array',
      items: {
        type: 'object',
        title: 'Medication',
        required: ['drug'],
        properties: { drug: { type: 'string' }, dose: { type: 'number', description: 'In mg.' } },
      },
    },
    notes: { type: 'string' },
    readings: { type: 'object', additionalProperties: { type: 'number' } },
    explained: { const: true, title: 'I have explained the safety plan' },
  },
};

it("completes a workflow's task through its form, which keeps what was typed and shows errors at their fields", async () => {
  const clinic = await app.createTenant();
  const nurse = await member(clinic, 'Day nurse');
  await publishSla(clinic.admin, { key: 'screening', name: 'Screened within a shift', target: '8h', tasks: {} });
  const task = {
    title: 'Screen the new resident',
    description: 'Use the quiet room.',
    assignRole: 'staff',
    priority: 'urgent',
    due: '4h',
  };
  const id = await clinic.run(
    [
      { id: 'screen', type: 'task', ...task, form: screening, wait: true },
      { id: 'tell-the-team', type: 'notify', role: 'admin', title: 'Screening is done' },
    ],
    {},
    { key: 'intake', name: 'Intake' },
  );
  const taskId = (await clinic.reaches(id, 'WAITING')).tasks.nodes[0]!.id;
  const page = await open(nurse, `/inbox/tasks/${taskId}`, { timezoneId: 'Asia/Kolkata' });
  const fill = (label: string, value: string) => page.getByLabel(label).last().fill(value);
  const errorAt = (label: string, text: string) =>
    page.getByLabel(label).last().locator('+ small', { hasText: text }).waitFor();
  await page.getByRole('region', { name: 'Workflow' }).getByText('Tell the team').waitFor();
  await inspect(page, 'task with a form');

  await fill('PHQ-9 score', 'nine');
  await fill('Readings', '{ pulse');
  await press(page, 'Complete');
  await errorAt('PHQ-9 score', 'must be a number');
  await errorAt('Readings', 'is not valid JSON');
  await fill('PHQ-9 score', '40');
  await fill('Readings', '{ "pulse": "fast" }');
  await page.getByRole('textbox', { name: 'Phone' }).fill('555-0100');
  for (const dose of ['1', '2.5']) {
    await press(page, 'Add to Medications');
    await fill('Dose', dose);
  }
  await press(page, 'Remove Medication 1');
  await press(page, 'Complete');
  await errorAt('PHQ-9 score', 'must be at most 27');
  await errorAt('Readings', 'pulse must be a number');
  for (const label of ['Risk', 'Name', 'Drug']) await errorAt(label, 'is required');
  await page.getByLabel('PHQ-9 score').and(page.locator(':focus')).waitFor();
  await inspect(page, 'task with errors');

  await fill('Notes', 'Sleeps badly.');
  const asked = page.waitForEvent('dialog').then(async (dialog) => (await dialog.dismiss(), dialog.type()));
  await page.evaluate('void setTimeout(() => location.reload())');
  expect(await asked).toBe('beforeunload');
  expect(await page.evaluate('JSON.stringify([localStorage, sessionStorage])')).not.toContain('Sleeps');
  await clinic.admin.holdTask({ id: taskId, reason: 'Asleep' });
  await shows(page, 'Reason: Asleep');
  await press(page, 'Resume');
  await press(page, 'Claim');
  await shows(page, 'In progress');
  const typed = {
    'PHQ-9 score': '12',
    'Seen at': '2030-01-02T09:30',
    'Next visit': '2030-01-09',
    'Call time': '14:00',
    Name: 'A sister',
    Drug: 'Sertraline',
    Readings: '{ "pulse": 72 }',
  };
  for (const [label, value] of Object.entries(typed)) await fill(label, value);
  await page.getByLabel('Risk').selectOption('Moderate');
  for (const label of ['No', 'Peer support', 'Psychiatry', 'I have explained the safety plan'])
    await page.getByLabel(label, { exact: true }).check();
  await press(page, 'Complete');
  await shows(page, 'Completed by Day nurse');
  await page.getByRole('region', { name: 'Workflow' }).getByText('Completed').waitFor();
  expect((await clinic.admin.task({ id: taskId })).output).toEqual({
    instrument: 'PHQ-9',
    score: 12,
    risk: 'moderate',
    setting: 2,
    seenAt: '2030-01-02T04:00:00.000Z',
    next_visit: '2030-01-09',
    call_time: '14:00:00+05:30',
    safe_tonight: false,
    referrals: ['psychiatry', 'peer_support'],
    contact: { name: 'A sister', phone: '555-0100' },
    medications: [{ drug: 'Sertraline', dose: 2.5 }],
    notes: 'Sleeps badly.',
    readings: { pulse: 72 },
    explained: true,
  });
  await shows(page, 'Psychiatry, Peer support');
  await inspect(page, 'completed task');
  expect(await page.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")).toBe(true);
});

it('lists tasks live with the most pressing first, shows markup as text, and moves them along', async () => {
  const clinic = await app.createTenant();
  const { admin } = clinic;
  const nurse = await member(clinic, 'Day nurse');
  await member(clinic, 'Night nurse');
  await publishSla(admin, {
    key: 'urgent',
    name: 'Urgent work',
    target: '2h',
    tasks: { priority: ['stat', 'urgent'] },
  });
  const markup = '<img src=x onerror=alert(1)> <b>Call</b> the pharmacy';
  await admin.createTask({
    title: 'Review the safety plan',
    assignRole: 'staff',
    priority: 'STAT',
    dueAt: inHours(1),
    patient: 'chart-1042',
    sensitivity: 'PART2',
  });
  await admin.createTask({
    title: 'Renew the authorization',
    assignRole: 'staff',
    dueAt: inHours(-3),
    patient: 'chart-0977',
  });
  await admin.createTask({ title: 'Sign the payroll', assignRole: 'admin', priority: 'URGENT' });
  const page = await open(nurse, '/inbox');
  const titles = () => page.getByRole('table').getByRole('link').allTextContents();
  await page.getByRole('link', { name: 'Inbox 2' }).waitFor();
  await admin.createTask({ title: markup, dueAt: inHours(30) });
  await page.getByRole('link', { name: 'Inbox 3' }).waitFor();
  await expect.poll(titles).toEqual(['Review the safety plan', 'Renew the authorization', markup]);
  await inspect(page, 'my tasks');
  await page.getByLabel('Due').selectOption('Overdue');
  await expect.poll(titles).toEqual(['Renew the authorization']);
  await page.getByLabel('Due').selectOption('Within 24 hours');
  await press(page, 'Claim Review the safety plan');
  await page.getByLabel('Show').selectOption('Assigned to me');
  await expect.poll(titles).toEqual(['Review the safety plan']);
  await follow(page, 'Review the safety plan');
  await press(page, 'Release');
  await shows(page, 'Anyone in Staff');
  await viaDialog(page, 'Hold', 'Waiting for the doctor');
  await shows(page, 'Reason: Waiting for the doctor');
  await press(page, 'Resume');
  await viaDialog(page, 'Reassign', { label: 'Night nurse (Staff)' });
  await shows(page, 'This task is assigned to someone else.');
  expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
  await page.getByRole('link', { name: 'Inbox 2' }).waitFor();

  const desk = await open(admin, '/inbox/tasks', darkTablet);
  await shows(desk, 'Sign the payroll');
  await inspect(desk, 'all tasks');
  await press(desk, 'New task');
  await desk.getByLabel('Title').fill('Order test kits');
  await desk.getByLabel('Assign to').selectOption('Anyone in Staff');
  await desk.getByRole('dialog').getByLabel('Priority').selectOption('ASAP');
  await desk.getByRole('dialog').getByLabel('SLA').selectOption('Urgent work');
  await inspect(desk, 'new task');
  await press(desk, 'Create task');
  await shows(desk, 'This task has no form');
  await shows(desk, 'On track');
  await inspect(desk, 'plain task');
  await press(desk, 'Complete');
  await shows(desk, 'Completed by');
  for (const [title, action] of [
    ['Sign the payroll', 'Cancel task'],
    ['Renew the authorization', 'Cannot be done'],
  ] as const) {
    await follow(desk, 'Tasks');
    await follow(desk, title);
    await viaDialog(desk, action, 'No longer ours');
  }
  const { tasks } = await admin.query(
    '{ tasks(filter: { status: [COMPLETED, CANCELLED, FAILED] }) { nodes { status priority statusReason } } }',
  );
  expect(tasks.nodes).toEqual([
    { status: 'COMPLETED', priority: 'ASAP', statusReason: null },
    { status: 'CANCELLED', priority: 'URGENT', statusReason: 'No longer ours' },
    { status: 'FAILED', priority: 'ROUTINE', statusReason: 'No longer ours' },
  ]);
  await desk.goto(`${app.url}/console/inbox/tasks/nothing`);
  await shows(desk, 'There is no such task');
});

it('takes an approval from its notification through comment, delegation and answers', async () => {
  const clinic = await app.createTenant();
  const [nurse, director] = [await member(clinic, 'Day nurse'), await member(clinic, 'Medical director', 'admin')];
  const deputy = await member(clinic, 'Deputy director');
  const page = await open(nurse, '/inbox/notifications');
  await shows(page, 'No notifications');
  const approval = {
    title: 'Discharge from room 12',
    description: 'Housing is confirmed.',
    due: '4h',
    mode: 'sequential',
  };
  const id = await clinic.run(
    [
      { type: 'notify', role: 'staff', title: 'A bed frees up tomorrow', body: 'Room 12, after noon.' },
      { type: 'notify', role: 'staff', title: 'The pharmacy closes early' },
      { id: 'sign-off', type: 'approval', ...approval, approvers: ['staff', 'admin'] },
    ],
    {},
    { key: 'discharge', name: 'Discharge' },
  );
  await page.getByRole('link', { name: 'Notifications 3' }).waitFor();
  await press(page, 'Mark as read: The pharmacy closes early');
  await page.getByRole('link', { name: 'Notifications 2' }).waitFor();
  await inspect(page, 'notifications');
  await follow(page, 'Approval needed: Discharge from room 12');
  await page.getByLabel('Add a comment').fill('Transport is booked.');
  await press(page, 'Send');
  await page.getByRole('paragraph').filter({ hasText: 'Transport is booked.' }).waitFor();
  await inspect(page, 'approval');
  await viaDialog(page, 'Approve', 'Ready to go home.');
  await shows(page, '1 of 2 approvals');

  const desk = await open(director, '/inbox/approvals', darkTablet);
  await shows(desk, 'Your turn');
  await inspect(desk, 'approvals');
  await follow(desk, 'Discharge from room 12');
  await viaDialog(desk, 'Delegate', { label: 'Deputy director (Staff)' });
  await shows(desk, 'In place of Medical director');
  await inspect(desk, 'delegated approval');
  await desk.goto(`${desk.url()}#key=${deputy.secret}`);
  await viaDialog(desk, 'Reject', 'One more night.');
  await shows(page, 'One more night.');
  expect((await clinic.reaches(id, 'FAILED')).error).toMatchObject({ code: 'approval_rejected' });

  await follow(page, 'Approvals');
  await shows(page, 'Nothing to approve');
  await follow(page, 'Notifications 1');
  await page.getByLabel('Only unread').click();
  await press(page, 'Mark all as read');
  await shows(page, 'Nothing is unread');
});

it('works for a role that may only do tasks', async () => {
  const clinic = await app.createTenant();
  await clinic.admin.createRole({ key: 'aide', name: 'Aide', permissions: ['tasks.read', 'tasks.work'] });
  const id = await clinic.run([
    { type: 'task', title: 'Count the beds', assignRole: 'aide', form: { type: 'integer' }, wait: true },
  ]);
  const page = await open(await member(clinic, 'Aide', 'aide'));
  await follow(page, 'Count the beds');
  await page.getByLabel('Answer').fill('14');
  await press(page, 'Complete');
  expect((await clinic.reaches(id, 'COMPLETED')).tasks.nodes).toHaveLength(1);
  await page.getByRole('region', { name: 'Result' }).getByText('14').waitFor();
  await page.goto(`${app.url}/console/inbox/approvals`);
  await shows(page, 'Your role does not allow this');
});
