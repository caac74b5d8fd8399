import type { Locator, Page } from 'playwright-core';
import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import type { Client } from '../support/client.js';

const app = useApp();
const open = useBrowser();

const crisis = `# Agreed with the clinical lead.
key: crisis
name: Crisis response
description: Has staff review a new episode, and tells billing.
owner: Clinical team
trigger:
  event: episode.opened
timeout: 3d
steps:
  - id: triage
    type: condition
    when: { fact: event, path: $.payload.severity, operator: equal, value: critical }
    then:
      - { id: alert, type: notify, role: admin, title: A critical episode }

  # Never skip this.
  - id: review
    type: task
    title: Review the episode
    assignRole: staff
    wait: true

  - { id: announce, type: emit, event: episode.reviewed }
`;

async function clinic() {
  const tenant = await app.createTenant();
  const schema = { type: 'object', properties: { severity: { enum: ['critical', 'mild'] } } };
  await tenant.admin.registerEventType({ name: 'episode.opened', schema });
  await tenant.admin.registerEventType({ name: 'episode.reviewed' });
  await tenant.admin.publishWorkflow({ source: crisis });
  return tenant;
}

async function published(client: Client, key = 'crisis') {
  const text =
    'query ($key: String!) { workflow(key: $key) { version source definition } workflowDraft(key: $key) { source } }';
  return client.query(text, { key });
}

const button = (within: Page | Locator, name: string | RegExp) => within.getByRole('button', { name, exact: true });
const card = (page: Page, title: string) => button(page.locator('.graph'), new RegExp(`^${title}(,|$)`));
const line = (page: Page, text: string) =>
  page.getByRole('textbox', { name: 'Source' }).locator('.cm-line', { hasText: text });
const sees = (within: Page | Locator, text: string | RegExp) => within.getByText(text).first().waitFor();

async function append(page: Page, text: string, more: string) {
  await line(page, text).click({ position: { x: 10, y: 8 } });
  await page.keyboard.press('End');
  await page.keyboard.insertText(more);
}

async function confirm(page: Page, opener: string, submit = opener) {
  await button(page, opener).click();
  await button(page.getByRole('dialog'), submit).click();
}

it('lists what is automated, and shows, stops, rolls back and starts a workflow', async () => {
  const tenant = await clinic();
  const { admin } = tenant;
  const billing = { key: 'billing', name: 'Bill <b>it</b>', owner: 'Finance', trigger: { event: 'episode.reviewed' } };
  await admin.publishWorkflow({
    source: JSON.stringify({ ...billing, steps: [{ type: 'fail', message: 'No payer' }] }),
  });
  await admin.publishWorkflow({ source: crisis.replace('Review the episode', 'Look at the episode') });
  await tenant.reaches(await tenant.trigger('episode.reviewed'), 'FAILED');

  const page = await open(admin, '/workflows');
  await sees(page.getByRole('row', { name: /Bill <b>it<\/b>.*Finance/ }), '100%');
  await inspect(page, 'registry');
  await page.getByLabel('Search').fill('clinical');
  await page.keyboard.press('Enter');
  await page.getByRole('link', { name: /Bill/ }).waitFor({ state: 'detached' });
  await page.getByRole('link', { name: 'Crisis response' }).click();
  await card(page, 'Review').click();
  await tenant.trigger('episode.opened', { severity: 'critical' });
  await page.getByRole('row', { name: /^Review Task 1 1 0/ }).waitFor();
  await inspect(page, 'workflow');

  await button(page, 'Disable').click();
  await sees(page.getByRole('dialog'), 'crisis publishes episode.reviewed, which triggers billing.');
  await inspect(page, 'disable');
  await button(page.getByRole('dialog'), 'Disable').click();
  await button(page, 'Enable').click();
  await confirm(page, 'Pause');
  await button(page, 'Resume').click();

  await page.getByRole('link', { name: 'Versions' }).click();
  await sees(page.getByRole('insertion'), 'title: Look at the episode');
  await inspect(page, 'versions');
  await button(page, 'Version 1').click();
  await confirm(page, 'Roll back to this', 'Roll back');
  await button(page, 'Version 3').waitFor();
  expect((await published(admin)).workflow.source).toBe(crisis);

  const input = { type: 'object', required: ['room'], properties: { room: { type: 'integer', maximum: 20 } } };
  await admin.publishWorkflow({
    source: JSON.stringify({ key: 'clean', name: 'Clean a room', input, steps: [{ type: 'stop' }] }),
  });
  const staff = await open(await tenant.keyWith('staff'), '/workflows/clean', darkTablet);
  await card(staff, 'Stop').waitFor();
  await inspect(staff, 'workflow for staff');
  expect(await staff.locator('.page-header').getByRole('button').allTextContents()).toEqual(['Start']);
  await button(staff, 'Start').click();
  await staff.getByRole('dialog').getByLabel(/^Room/).fill('40');
  await button(staff.getByRole('dialog'), 'Start').click();
  await staff.locator('[aria-invalid]').waitFor();
  await inspect(staff, 'start');
  await staff.getByRole('dialog').getByLabel(/^Room/).fill('4');
  await button(staff.getByRole('dialog'), 'Start').click();
  await staff.waitForURL(/\/executions\/[\w-]{36}/);
  const id = /[\w-]{36}/.exec(staff.url())![0];
  expect(await admin.query('query ($id: ID!) { execution(id: $id) { input } }', { id })).toEqual({
    execution: { input: { room: 4 } },
  });
});

it('edits in the source and on the graph, shows mistakes in place, simulates and publishes', async () => {
  const { admin } = await clinic();
  const page = await open(admin, '/workflows/crisis/edit');
  const [problems, settings] = ['Problems', 'Settings'].map((name) => page.getByRole('region', { name })) as [
    Locator,
    Locator,
  ];
  await sees(problems, 'No problems');

  await append(page, 'assignRole', 'f');
  await sees(problems, 'Did you mean "staff"?');
  await card(page, 'Review, .*There is no role "stafff".*').waitFor();
  expect(await card(page, 'Review').getAttribute('aria-pressed')).toBe('true');
  await line(page, 'assignRole').locator('.cm-lintRange-error').first().waitFor();
  await inspect(page, 'editor with a mistake');
  await confirm(page, 'Publish');
  await sees(page.getByRole('dialog'), 'The workflow cannot be published.');
  await page.keyboard.press('Escape');
  await card(page, 'Review').click();
  await settings.getByLabel('Assign to role', { exact: true }).fill('staff');
  await button(settings, 'Add Due').click();
  await page.keyboard.type('2h');
  await sees(problems, 'No problems');
  await inspect(page, 'editor with a form');

  await button(page, 'Add a step after Review').click();
  await inspect(page, 'palette');
  await button(page.getByRole('dialog'), /^Wait Waits/).click();
  await settings.getByLabel('For', { exact: true }).fill('30m');
  await button(settings, 'Move down').click();
  await button(settings, 'Remove step').click();
  await line(page, 'for: 30m').waitFor({ state: 'detached' });
  await button(page, 'Undo').click();
  await button(page, 'Show the whole workflow').click();
  await card(page, 'Wait').hover();
  await page.mouse.down();
  const gap = (await button(page, 'Add a step to Triage: No').boundingBox())!;
  await page.mouse.move(gap.x + gap.width / 2, gap.y + gap.height / 2, { steps: 20 });
  await page.mouse.up();
  await line(page, 'else:').waitFor();

  await button(page, 'Simulate').click();
  await expect.poll(() => page.getByLabel('Payload').inputValue()).toContain('critical');
  await page.getByLabel('Payload').fill('{ "severity": "mild" }');
  await button(page, 'Run simulation').click();
  await sees(page.getByRole('region', { name: 'Result' }), 'after 30 min');
  await card(page, 'Wait, Completed').waitFor();
  await card(page, 'Alert, Not reached').waitFor();
  await inspect(page, 'simulation');

  await page.reload();
  await sees(page, 'Your unsaved changes were restored');
  await button(page, 'Sign out').click();
  await page.goto('about:blank');
  await page.goto(`${app.url}/console/workflows/crisis/edit#key=${admin.secret}`);
  await button(page, 'Save draft').click();
  await sees(page, 'Draft saved');
  await append(page, 'name: Crisis', ' plan');
  await button(page, 'Publish').click();
  await inspect(page, 'publish');
  await button(page.getByRole('dialog'), 'Publish').click();
  await page.getByRole('heading', { name: 'Crisis response plan', exact: true }).waitFor();
  const source = crisis
    .replace('Crisis response', '$& plan')
    .replace('episode }\n', '$&    else:\n      - id: sleep-1\n        type: sleep\n        for: 30m\n')
    .replace('wait: true\n', '$&    due: 2h\n');
  expect(await published(admin)).toMatchObject({ workflow: { version: 2, source }, workflowDraft: null });
});

it('makes a new workflow with forms alone', async () => {
  const { admin } = await clinic();
  const page = await open(admin, '/workflows', darkTablet);
  await page.getByRole('link', { name: 'Crisis response' }).waitFor();
  await inspect(page, 'registry in the dark');
  await button(page, 'New workflow').click();
  await page.getByLabel('Name', { exact: true }).fill('Crisis');
  await button(page, 'Create draft').click();
  await sees(page, 'There is already a workflow with the key "crisis".');
  await page.getByLabel('Name', { exact: true }).fill('Café visit');
  await button(page, 'Create draft').click();

  await card(page, 'Start').click();
  await page.getByLabel('It starts').selectOption('On an event');
  await page.getByLabel('Event', { exact: true }).fill('episode.reviewed');
  await button(page, 'Add Condition').click();
  await page.getByLabel('Test').selectOption('Is one of');
  await page.getByLabel('Value', { exact: true }).fill('[high, 3]');
  await inspect(page, 'editor in the dark');
  await button(page, 'Add a step at the start').click();
  await page.keyboard.type('approv');
  await page.keyboard.press('Enter');
  await page.getByLabel('Role', { exact: true }).fill('staff');
  await inspect(page, 'approval form');
  await card(page, 'Approval').press('Alt+ArrowDown');
  await confirm(page, 'Publish');
  await sees(page, 'Version 1 is published.');
  expect((await published(admin, 'cafe-visit')).workflow).toMatchObject({
    definition: {
      trigger: { event: ['episode.reviewed'], when: { operator: 'in', value: ['high', 3] } },
      steps: [{ type: 'task' }, { type: 'approval', approvers: [{ role: 'staff' }] }],
    },
  });
});

it('lets a second person take over, and keeps the text of the first through a stale save', async () => {
  const tenant = await clinic();
  const editor = async (name: string) => {
    const { secret } = await tenant.admin.createApiKey({ name, role: 'admin' });
    return open({ url: app.url, secret }, '/workflows/crisis/edit');
  };
  const holders = async () =>
    JSON.stringify(await tenant.admin.query('{ editLocks { nodes { expiresAt holder { name } } } }'));
  const desk = await editor('Front desk');
  await append(desk, 'owner:', ' B');
  await expect.poll(holders).toContain('Front desk');

  const ward = await editor('Ward');
  await sees(ward, 'Front desk is editing this workflow');
  await append(ward, 'title: Review', ' (not yet)');
  await confirm(ward, 'Take over');
  await sees(desk, 'Ward has taken over this workflow');
  expect(await button(desk, 'Save draft').isDisabled()).toBe(true);
  await inspect(desk, 'taken over');
  await ward.getByText('is editing').waitFor({ state: 'detached' });
  await append(ward, 'title: Review', ' today');
  await confirm(ward, 'Publish');

  await sees(desk, 'Version 2 was published while you were editing.');
  await button(desk, 'Save draft').click();
  await sees(desk, 'nothing was saved. Your text is kept');
  await button(desk, 'Compare').click();
  await inspect(desk, 'stale');
  await button(desk, 'Keep both').click();
  await confirm(desk, 'Publish');
  await sees(desk, 'Version 3 is published.');
  const source = crisis.replace('Clinical team', '$& B').replace('Review the episode', '$& today');
  expect((await published(tenant.admin)).workflow.source).toBe(source);

  await expect.poll(holders).not.toContain('Front desk');
  await desk.clock.install();
  await desk.getByRole('link', { name: 'Edit' }).click();
  await expect.poll(holders).toContain('Front desk');
  const beforeHeartbeat = await holders();
  await desk.clock.fastForward('00:45');
  await expect.poll(holders).not.toBe(beforeHeartbeat);
  await desk.goto('about:blank');
  await expect.poll(holders).not.toContain('Front desk');
});
