import type { Page } from 'playwright-core';
import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { startNetwork } from '../support/network.js';
import { publishSla } from '../support/slas.js';

const app = useApp();
const open = useBrowser();

const MARKUP = '<img src=x onerror=alert(1)><b>Ada</b>';
const notify = (id: string, title: string) => ({ id, type: 'notify', role: 'admin', title });
const ask = (id: string, title: string) => ({ id, type: 'task', title, assignRole: 'staff', due: '1h', wait: true });

const crisis = {
  key: 'crisis-response',
  name: 'Crisis response',
  steps: [
    {
      id: 'triage',
      type: 'condition',
      when: { fact: 'event', path: '$.payload.severity', operator: 'equal', value: 'critical' },
      then: [notify('alert-supervisor', 'Critical episode')],
      else: [{ type: 'set', values: { routine: true } }],
    },
    ask('review', 'Review the episode of {{ event.payload.name }}'),
    notify('tell-the-team', 'Episode reviewed'),
  ],
};

const card = (page: Page, name: RegExp) => page.getByLabel('Workflow graph').getByRole('button', { name });
const bar = (page: Page, name: RegExp) =>
  page.getByRole('list', { name: 'Runs of steps' }).getByRole('button', { name });
const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click();
const follow = (page: Page, name: string) => page.getByRole('link', { name, exact: true }).first().click();
const shows = (page: Page, status: string) =>
  page.getByRole('status', { name: 'Status of the execution' }).getByText(status, { exact: true }).waitFor();

it('watches a run finish live once its task is completed, and shows markup in a title as text', async () => {
  const { define, trigger, keyWith } = await app.createTenant();
  const staff = await keyWith('staff');
  const key = await define(crisis);
  const page = await open(staff, '/executions');
  await page.getByText('Nothing has run yet').waitFor();
  const correlationId = 'episode/7 #50%25';
  await trigger(key, { severity: 'critical', name: MARKUP }, { correlationId, patient: 'patient-17' });
  await follow(page, 'Crisis response');

  await card(page, /^Review, Waiting/).waitFor();
  expect(await card(page, /^(Triage|Alert supervisor), Completed/).count()).toBe(2);
  expect(await card(page, /^(Set values|Tell the team), Not reached/).count()).toBe(2);
  expect(await page.getByRole('button', { name: /^(Cancel|Pause)$/ }).count()).toBe(0);
  await inspect(page, 'waiting');
  const task = page.getByRole('link', { name: `Review the episode of ${MARKUP}` });
  expect(await page.locator('main img, main b').count()).toBe(0);

  const inbox = await open(staff, (await task.getAttribute('href'))!.replace('/console', ''));
  await press(inbox, 'Complete');
  await shows(page, 'Completed');
  await card(page, /^Tell the team, Completed/).waitFor();
  await bar(page, /^Review, Completed/).waitFor();

  await card(page, /^Triage/).focus();
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await page.getByRole('region', { name: 'Alert supervisor' }).getByText('"Critical episode"').first().waitFor();
  expect(page.url()).toContain('step=alert-supervisor');

  await follow(page, 'Trigger and output');
  expect(await page.getByRole('group', { name: 'Event payload' }).textContent()).toContain(MARKUP);
  await inspect(page, 'trigger');
  await follow(page, correlationId);
  await task.waitFor();
  await app.advance('3h');
  await trigger(key, { severity: 'low', name: 'Ada' }, { correlationId });
  await page.getByRole('link', { name: 'Review the episode of Ada' }).waitFor();
  await page.getByText('3 h later').waitFor();
  await inspect(page, 'timeline');
  await follow(page, 'List its executions');
  await expect.poll(() => page.getByRole('link', { name: 'Crisis response' }).count()).toBe(2);
});

it('filters and pages the list, says when the connection is lost, and catches up', async () => {
  const { admin, define, trigger, reaches } = await app.createTenant();
  const reminder = await define({ key: 'reminder', name: 'Visit reminder', steps: [notify('remind', 'Visit')] });
  await Promise.all(Array.from({ length: 50 }, () => trigger(reminder)));
  const broken = await define({
    key: 'claims',
    name: 'Claim',
    steps: [{ type: 'fail', message: 'The payer does not know this member.' }],
  });
  await reaches(await trigger(broken, {}, { correlationId: 'claim-204' }), 'FAILED');
  const key = await define(crisis);
  const first = await reaches(await trigger(key, { name: 'Ada' }, { correlationId: 'episode-1' }), 'WAITING');

  const network = await startNetwork(app.url);
  const page = await open({ url: network.url, secret: admin.secret }, '/executions');
  const rows = page.getByRole('table', { name: 'Executions' }).locator('tbody tr');
  const lists = (...texts: string[]) =>
    expect.poll(() => rows.allTextContents()).toEqual(texts.map((text) => expect.stringContaining(text)));
  await inspect(page, 'list');
  expect(await rows.count()).toBe(50);
  await press(page, 'Next');
  await lists('Visit reminder', 'Visit reminder');
  await page.getByLabel('Correlation ID').fill('claim-204');
  await page.keyboard.press('Enter');
  await lists('The payer does not know');
  await page.getByLabel('Period').selectOption('Between…');
  await page.getByLabel('Until').fill('2020-01-01T00:00');
  await page.getByText('No execution matches').waitFor();
  await inspect(page, 'no match');
  await follow(page, 'Clear the filters');
  await page.getByLabel('Workflow', { exact: true }).selectOption('Crisis response');
  await page.getByLabel('Status').selectOption('Waiting');
  await lists('episode-1');

  expect(page.url()).toContain('workflow=crisis-response&status=WAITING');
  network.target = undefined;
  network.cut();
  await page.getByText('Offline. What you see').waitFor();
  await admin.completeTask({ id: first.tasks.nodes[0]!.id });
  await reaches(first.id, 'COMPLETED');
  const second = await reaches(await trigger(key, { name: 'Bo' }, { correlationId: 'episode-2' }), 'WAITING');
  await lists('episode-1');
  await inspect(page, 'offline');
  network.target = app.url;
  await lists('episode-2');
  await page.getByText('Offline. What you see').waitFor({ state: 'detached' });

  await page.getByLabel('Paused or held').click();
  await page.getByText('No execution matches').waitFor();
  await admin.pauseExecution({ id: second.id });
  await lists('Paused');
  await page.setViewportSize(darkTablet.viewport!);
  await follow(page, 'Executions');
  await expect.poll(() => rows.count()).toBe(50);
  await inspect(page, 'list on a tablet');
});

it('shows attempts, undoing and linked work, and retries, reruns, pauses and cancels', async () => {
  const { admin, define, trigger, reaches } = await app.createTenant();
  await publishSla(admin, { key: 'admission', target: '30d' });
  const table = {
    key: 'level-of-care',
    hitPolicy: 'FIRST' as const,
    inputs: [{ name: 'score' }],
    outputs: [{ name: 'level' }],
  };
  await admin.publishDecisionTable({ table: { ...table, rows: [{ inputs: ['> 5'], outputs: ['"Residential"'] }] } });
  await define({ key: 'welcome-pack', steps: [notify('send', 'Welcome')] });
  const steps = [
    { id: 'start-the-clock', type: 'sla', sla: 'admission' },
    { id: 'level', type: 'decision', decision: 'level-of-care', facts: { score: 8 } },
    { id: 'hold-a-bed', type: 'task', title: 'Hold a bed', compensate: [notify('release-the-bed', 'Bed is free')] },
    { type: 'parallel', branches: [[{ type: 'workflow', workflow: 'welcome-pack' }], [{ type: 'sleep', for: '2d' }]] },
    { id: 'check-cover', type: 'fail', message: 'The payer did not answer.', retry: { attempts: 2, delay: '1h' } },
    { id: 'admit', type: 'approval', approvers: ['admin'], onRejected: [{ type: 'stop' }] },
  ];
  const admission = { key: 'admission', name: 'Admission', timeout: '7d' };
  const id = await trigger(await define({ ...admission, steps }));
  await reaches(id, 'WAITING');
  await app.advance('2d');
  await reaches(id, 'RETRY_PENDING');
  const page = await open(admin, `/executions/${id}`);
  await card(page, /^Check cover, Retry pending/).waitFor();
  await app.advance('1h');
  await card(page, /^Check cover, Failed, 2 attempts/).waitFor();
  await card(page, /^Hold a bed, Undone/).waitFor();
  await bar(page, /^Release the bed, Undoing, Completed/).waitFor();
  await bar(page, /^Wait, Branch 2, Completed, 2 d/).waitFor();
  await page
    .getByRole('group', { name: 'Attempts' })
    .getByRole('button', { name: /^Attempt 1/ })
    .click();
  await inspect(page, 'failed');

  await follow(page, 'Linked work');
  await page.getByRole('table', { name: 'Decisions' }).getByText('"Residential"').waitFor();
  expect(await page.getByRole('heading', { level: 2 }).allTextContents()).toEqual([
    'Tasks',
    'Child workflows',
    'Decisions',
    'SLA clocks',
  ]);
  await inspect(page, 'linked work');

  await admin.publishWorkflow({
    source: JSON.stringify({ ...admission, steps: steps.with(4, notify('check-cover', 'Covered')) }),
  });
  await follow(page, 'Steps');
  await page.reload();
  await press(page, 'Retry');
  await page.getByLabel("Use the workflow's current version").check();
  await press(page, 'Retry now');
  await card(page, /^Admit, Waiting/).waitFor();
  await page.getByText('Awaiting approval').waitFor();

  await press(page, 'Pause');
  await shows(page, 'Paused');
  await press(page, 'Resume');
  await page.getByRole('button', { name: 'Pause' }).waitFor();
  await press(page, 'Cancel');
  await page.getByLabel('Reason').fill('Went elsewhere');
  await press(page, 'Cancel the execution');
  await page.getByText('Cancelled: Went elsewhere').waitFor();

  await bar(page, /^Admit, Cancelled/).click();
  await press(page, 'Rerun from this step');
  await inspect(page, 'rerun');
  await press(page, 'Start the rerun');
  await page.getByRole('link', { name: /^A rerun of/ }).waitFor();
  await card(page, /^Level, Skipped/).waitFor();
  await card(page, /^Admit, Waiting/).waitFor();
});

it('draws a loop with more runs than a page holds, and does without what a role may not read', async () => {
  const { admin, define, trigger, reaches, keyWith } = await app.createTenant();
  const overdue = {
    id: 'overdue',
    type: 'condition',
    when: { fact: 'item', operator: 'equal', value: 520 },
    then: [
      { id: 'call', type: 'fail', message: 'No number on file.', onError: [notify('ask-the-desk', 'Find a number')] },
    ],
  };
  const items = Array.from({ length: 600 }, (_, index) => index + 1);
  const steps = [
    { id: 'each-resident', type: 'forEach', items, steps: [overdue] },
    { id: 'replies', type: 'waitForEvent', event: 'recall', timeout: '8h', onTimeout: [ask('chase', 'Chase replies')] },
  ];
  const id = await trigger(await define({ key: 'recall', name: 'Annual recall', steps }));
  await reaches(id, 'WAITING');
  const page = await open(admin, `/executions/${id}?step=overdue`, darkTablet);
  await card(page, /^Overdue, Completed, 600 rounds/).waitFor();
  await card(page, /^Call, Failed, and handled/).waitFor();
  await page.getByRole('button', { name: /^Item 600 · Attempt 1/ }).waitFor();
  await page.getByRole('region', { name: 'Timing' }).getByRole('button', { name: 'Next' }).click();
  await bar(page, /^Overdue, Item 50,/).waitFor();
  await inspect(page, 'loop');

  await admin.createRole({ key: 'watcher', name: 'Watcher', permissions: ['executions.read'] });
  const bare = await open(await keyWith('watcher'), `/executions/${id}?step=call`);
  await bare.getByRole('alert').getByText('No number on file.').waitFor();
  expect(await bare.getByLabel('Workflow graph').count()).toBe(0);
  await follow(bare, 'Linked work');
  await bare.getByText('Nothing is linked').waitFor();
  await bare.goto(`${app.url}/console/executions/nonsense`);
  await bare.getByText('There is no such execution').waitFor();
});
