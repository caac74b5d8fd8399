import type { Page } from 'playwright-core';
import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { button, cell, follow, submit, takeSecret } from '../support/forms-in-browser.js';
import { startReceiver } from '../support/receiver.js';

const app = useApp();
const open = useBrowser();

const rows = (page: Page, name: string) => page.getByRole('table', { name }).locator('tbody tr');

it('fixes a dead letter by creating a role, another by a new version, and closes others in bulk', async () => {
  const { admin, define, trigger, reaches } = await app.createTenant();
  const assess = { id: 'assess', type: 'task', title: 'Assess', assignRole: '{{ event.payload.team }}' };
  await define({ key: 'crisis-response', steps: [assess] });
  await define({
    key: 'claim-check',
    steps: [{ id: 'check', type: 'fail', code: 'no_payer', message: 'No <b>payer</b> is on file.' }],
  });
  const page = await open(admin, '/operations/dead-letters');
  await page.getByText('Nothing is waiting').waitFor();

  const crisis = await trigger('crisis-response', { team: 'night-nurse' }, { patient: 'p-1042' });
  await reaches(crisis, 'FAILED');
  const claims: string[] = [];
  for (let count = 0; count < 5; count++) claims.push((await reaches(await trigger('claim-check'), 'FAILED')).id);
  await expect.poll(() => rows(page, 'Dead letters').count()).toBe(6);
  const boxes = page.getByRole('checkbox', { name: 'Select claim-check' });
  for (const index of [0, 1]) await boxes.nth(index).check();
  await inspect(page, 'dead letters');
  await submit(page, 'Discard', { Note: 'Sent twice' }, 'Discard');
  await page.getByText('Discarded 2 dead letters.').waitFor();
  const statuses = async () => (await admin.deadLetters()).nodes.map(({ status }) => status);
  expect(await statuses()).toEqual(['DISCARDED', 'DISCARDED', 'PENDING', 'PENDING', 'PENDING', 'PENDING']);

  await follow(page, 'crisis-response');
  await page.getByRole('alert').getByText('There is no role "night-nurse".').waitFor();
  await inspect(page, 'dead letter');
  await submit(page, 'Create the role', { Name: 'Night nurse' }, 'Create');
  await submit(page, 'Retry', { Note: 'Added the role' }, 'Retry');
  await page.getByText('Added the role').waitFor();
  await page.getByRole('region', { name: 'Details' }).getByText('Completed').waitFor();
  await reaches(crisis, 'COMPLETED');

  await define({
    key: 'claim-check',
    steps: [{ id: 'check', type: 'fail', code: 'no_payer', message: 'No payer.', onError: 'continue' }],
  });
  await follow(page, 'Dead letters');
  await rows(page, 'Dead letters').last().getByRole('link', { name: 'claim-check' }).click();
  await page.getByText('The workflow has changed since version 1').waitFor();
  await submit(page, 'Retry', {}, 'Retry');
  await reaches(claims[0]!, 'COMPLETED');

  await reaches(await trigger('crisis-response', { team: 'porter' }), 'FAILED');
  await follow(page, 'Dead letters');
  await page.getByLabel('Error code').fill('no_payer');
  await page.keyboard.press('Enter');
  await expect.poll(() => rows(page, 'Dead letters').count()).toBe(2);
  await page.getByLabel('Select all that match').check();
  await submit(page, 'Retry', { "Move to the workflow's current version first": true }, 'Retry');
  await page.getByText('Retried 2 dead letters.').waitFor();
  for (const id of claims.slice(1, 3)) await reaches(id, 'COMPLETED');
  expect((await statuses())[0]).toBe('PENDING');
});

it('registers a type, publishes an event by hand, and deprecates the type', async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'dose.given', channel: 'Clinical', owner: 'Nursing', sensitivity: 'PART2' });
  const page = await open(admin, '/operations/event-types');
  const schema = {
    type: 'object',
    required: ['room'],
    properties: { room: { type: 'string', minLength: 1, description: 'Where they stay' } },
  };
  const type = {
    Name: 'resident.moved_in',
    Channel: 'Housing',
    Description: 'A resident has a room.',
    Schema: JSON.stringify(schema),
  };
  await submit(page, 'Register a type', type, 'Register');
  await cell(page, 'Where they stay').waitFor();
  const steps = [{ type: 'task', title: 'Welcome them', wait: true }];
  await admin.publishWorkflow({ source: JSON.stringify({ key: 'welcome', trigger: { event: type.Name }, steps }) });
  const list = await open(admin, '/operations', darkTablet);
  await list.getByText('No events yet').waitFor();

  await button(page, 'Publish an event').click();
  await expect.poll(() => page.getByLabel('Payload').inputValue()).toContain('"room": ""');
  await button(page.getByRole('dialog'), 'Publish').click();
  await page.getByRole('alert').getByText('payload.room').waitFor();
  await inspect(page, 'publish an event');
  await submit(page, undefined, { Payload: '{ "room": "12" }', 'Patient ID': 'p-1042' }, 'Publish');
  await cell(page, 'Waiting').waitFor();
  await inspect(page, 'event');
  await admin.publishEvent({ type: 'dose.given', patient: 'p-7', source: 'pharmacy', correlationId: 'episode-17' });
  await expect.poll(() => rows(list, 'Events').count()).toBe(2);
  await inspect(list, 'events');

  await follow(page, 'resident.moved_in, version 1');
  await submit(page, 'New version', { Sensitivity: { label: 'Part 2' } }, 'Register');
  await follow(page, 'Version 1');
  await submit(page, 'Deprecate', { Reason: 'Use version 2.' }, 'Deprecate');
  await page.reload();
  await page.getByText('Deprecated: Use version 2.').waitFor();
  await inspect(page, 'event type');
  await follow(page, 'Event types');
  await expect
    .poll(() => rows(page, 'Housing').allInnerTexts())
    .toEqual([expect.stringMatching(/Part 2.*2\s+Active/s)]);
  await inspect(page, 'event types');
});

it("adds a webhook, shows each attempt and the gate's reason, and replays", async () => {
  const { admin } = await app.createTenant();
  await admin.registerEventType({ name: 'visit.ended' });
  await admin.registerEventType({ name: 'dose.given', sensitivity: 'PART2' });
  const receiver = await startReceiver(() => 503);
  const page = await open(admin, '/operations/webhooks');
  await button(page, 'Add a webhook').click();
  await button(page, 'New recipient').click();
  await page.getByLabel("The new recipient's name").fill('Lakeside Health Plan');
  await page.keyboard.press('Enter');
  await page.getByRole('option', { name: 'Lakeside Health Plan' }).waitFor({ state: 'attached' });
  await page.getByText('Fields, condition and retries').click();
  await inspect(page, 'add a webhook');
  const settings = {
    Address: receiver.url,
    Events: 'visit.*, dose.given',
    Purpose: { value: 'treatment' },
    'Retry after': '1s',
  };
  await submit(page, undefined, settings, 'Add the webhook');
  const secret = await takeSecret(page);
  expect(secret).toMatch(/^whsec_/);

  await admin.publishEvent({ type: 'visit.ended' });
  await admin.publishEvent({ type: 'dose.given', patient: 'p-1042' });
  await cell(page, 'The patient has given no consent for this purpose.').waitFor();
  await cell(page, 'Failed').waitFor();
  receiver.respond = () => 200;
  await button(page, 'Ping').click();
  await page.getByRole('row', { name: /Ping.*Delivered/ }).waitFor();
  await inspect(page, 'webhook');
  await follow(page, 'Its dead letters');
  await rows(page, 'Dead letters').getByRole('link').click();
  await submit(page, 'Edit the webhook', { Description: 'Visits for billing' }, 'Save');
  await inspect(page, 'dead letter of a delivery');
  await follow(page, 'View');
  await page.getByRole('heading', { name: 'Attempts' }).waitFor();
  await submit(page, 'Replay', {}, 'Replay');
  await expect
    .poll(() => rows(page, 'Attempts').locator('td:nth-child(2)').allInnerTexts())
    .toEqual(['503', '503', '200']);
  await inspect(page, 'delivery');

  await follow(page, receiver.url);
  await submit(page, 'Rotate secret', {}, 'Rotate');
  expect(await takeSecret(page)).not.toBe(secret);
  await submit(page, 'Disable', {}, 'Disable');
  await page.getByText('Events pass this webhook by').waitFor();
  expect((await admin.query('{ webhooks { nodes { status description retryDelays } } }')).webhooks.nodes).toMatchObject(
    [{ status: 'DISABLED', description: 'Visits for billing', retryDelays: ['1s'] }],
  );
  await button(page, 'Enable').click();
  const tablet = await open(admin, '/operations/webhooks', darkTablet);
  await cell(tablet, 'Enabled').waitFor();
  await inspect(tablet, 'webhooks');
  await follow(tablet, 'Deliveries');
  await cell(tablet, 'Blocked').first().waitFor();
  await inspect(tablet, 'deliveries');
  await submit(page, 'Delete', {}, 'Delete');
  await page.getByText('No webhooks yet').waitFor();
});
