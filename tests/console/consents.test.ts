import { readFile } from 'node:fs/promises';

import type { Page } from 'playwright-core';
import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { createClinic } from '../support/disclosures.js';
import { startReceiver } from '../support/receiver.js';

const app = useApp();
const open = useBrowser();

const WORDING = 'I allow the clinic to share my records with those I name, so that they can treat me.';

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const link = (page: Page, name: string) => page.getByRole('main').getByRole('link', { name, exact: true });

it('records a consent, withdraws it, and shows the next delivery blocked', async () => {
  const { admin, recipientId, publish } = await createClinic(app);
  const receiver = await startReceiver();
  await admin.createWebhook({ url: receiver.url, events: ['dose'], recipientId, purpose: 'treatment' });
  await admin.publishPurpose({ key: 'treatment', texts: [{ locale: 'en', text: WORDING }] });
  await admin.savePatient({ patient: 'mrn-1042', name: 'Test Patient' });
  await admin.savePatient({ patient: 'mrn-2000' });

  const page = await open(admin, '/consents');
  await page.getByLabel('Find a patient').fill('1042');
  await page.keyboard.press('Enter');
  await expect
    .poll(() => page.getByRole('row').allTextContents())
    .toEqual([expect.anything(), expect.stringContaining('mrn-1042')]);
  await inspect(page, 'patients');
  await link(page, 'Test Patient').click();
  await page.getByText('No consents are recorded').waitFor();

  await button(page, 'Record a consent').click();
  await page.getByLabel('What is it for?').selectOption('Treatment');
  await page.getByText(WORDING).waitFor();
  await page.getByRole('radio', { name: /Part 2/ }).check();
  await page.getByLabel('What exactly may be shared?').fill('Doses <b>and</b> visits');
  await page.getByLabel('Who signed it?').fill('Test Patient');
  await page.getByLabel('When does it end?').selectOption('both');
  await page.getByLabel('Last day').fill('2099-03-01');
  await page.getByLabel('Event that ends it').selectOption('visit');
  await page.getByLabel('We hold a signed form').check();
  await button(page, 'Record consent').click();
  await page.getByText('Tick who may receive it.').waitFor();
  await page.getByLabel('County hospital').check();
  await inspect(page, 'grant');
  await button(page, 'Record consent').click();
  await page
    .getByRole('row', {
      name: /Treatment Active.*<b>and<.*County hospital.*signed form.*Mar 1, 2099 or sooner, at visit/,
    })
    .waitFor();
  await admin.grantConsent({ patient: 'mrn-1042', purpose: 'marketing_sms' });
  await page.getByRole('row', { name: /Marketing by SMS Active.*Anyone/ }).waitFor();
  await inspect(page, 'ledger');

  await publish('mrn-1042');
  await receiver.take(1);
  await page
    .getByRole('row', { name: /Treatment/ })
    .getByRole('button', { name: 'Withdraw' })
    .click();
  await inspect(page, 'withdraw');
  await button(page, 'Withdraw consent').click();
  await page.getByRole('row', { name: /Treatment Withdrawn/ }).waitFor();
  await link(page, 'Disclosures').click();
  await page.getByRole('row', { name: /Allowed/ }).waitFor();
  await publish('mrn-1042');
  const blocked = page.getByRole('row', { name: /Blocked The consent was withdrawn.*County hospital/ });
  const delivery = await blocked.getByRole('link', { name: 'Delivery' }).getAttribute('href');
  const { nodes } = await admin.deliveries({ filter: { status: ['BLOCKED'] } });
  expect(nodes.map(({ id }) => `/console/operations/deliveries/${id}`)).toEqual([delivery]);
  expect(receiver.requests).toHaveLength(1);
  await inspect(page, 'patient disclosures');

  await button(page, 'Export accounting').click();
  const [file] = await Promise.all([page.waitForEvent('download'), button(page, 'Download CSV').click()]);
  expect((await readFile(await file.path(), 'utf8')).trim().split('\n')).toEqual([
    expect.anything(),
    expect.stringContaining('County hospital'),
  ]);

  await link(page, 'The consent was withdrawn').click();
  await link(page, 'See the nearest consent').waitFor();
  await inspect(page, 'disclosure');
  await link(page, 'See the nearest consent').click();
  await page.getByText(WORDING).waitFor();
  await inspect(page, 'consent');
  await link(page, 'Test Patient').first().click();
  await link(page, 'Would this be allowed?').click();
  await page.getByLabel('With', { exact: true }).selectOption('County hospital');
  await page.getByText('No, it would be blocked.').waitFor();
  await page.getByLabel('May we share').selectOption('GENERAL');
  await page.getByText('It needs no consent').waitFor();
  await inspect(page, 'would this be allowed');
});

it("filters the organization's disclosures, adds purposes and recipients, and lets staff only read", async () => {
  const clinic = await createClinic(app);
  const { admin, recipientId } = clinic;
  await admin.createWebhook({ url: (await startReceiver()).url, events: ['dose'], recipientId, purpose: 'treatment' });
  await clinic.grant('mrn-1');
  for (const patient of ['mrn-1', 'mrn-2']) await clinic.publish(patient);

  const page = await open(admin, '/consents/disclosures', darkTablet);
  await expect.poll(() => page.getByRole('row').count()).toBe(3);
  await inspect(page, 'disclosures');
  await page.getByLabel('Outcome').selectOption('BLOCKED');
  await expect
    .poll(() => page.getByRole('row').allTextContents())
    .toEqual([expect.anything(), expect.stringMatching(/no consent for this purpose.*mrn-2/)]);

  await link(page, 'Purposes').click();
  await button(page, 'Add a purpose').click();
  await page.getByLabel('Name').fill('Housing support');
  await page.getByLabel('Key').fill('housing');
  await page.getByLabel('Wording').fill(WORDING);
  await button(page, 'Add').click();
  await page.getByRole('row', { name: /Housing support housing The patient’s consent I allow/ }).waitFor();
  await inspect(page, 'purposes');
  await link(page, 'Recipients').click();
  await button(page, 'Add a recipient').click();
  await page.getByLabel('Name').fill('Housing office');
  await button(page, 'Add').click();
  await page.getByRole('cell', { name: 'Housing office' }).waitFor();
  await inspect(page, 'recipients');

  const staff = await open(await clinic.personWith('staff'), '/consents/ledger', darkTablet);
  await link(staff, 'mrn-1').waitFor();
  await inspect(staff, 'all consents');
  await link(staff, 'mrn-1').click();
  await staff.getByRole('heading', { name: 'mrn-1' }).waitFor();
  await staff.getByRole('row', { name: /Treatment Active/ }).waitFor();
  expect(await staff.getByRole('main').getByRole('button').count()).toBe(0);
  expect(await link(staff, 'Disclosures').count()).toBe(0);
});
