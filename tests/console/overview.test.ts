import type { Page } from 'playwright-core';
import { expect, it as always } from 'vitest';

import { PLATFORM_KEY, useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { publishSla } from '../support/slas.js';
import type { Tenant } from '../support/tenant.js';

const app = useApp();
const open = useBrowser();

const figure = (page: Page, label: string) => page.getByRole('term').filter({ hasText: label }).locator('+ dd');
const rowsOf = (page: Page, name: string) => page.getByRole('table', { name }).locator('tbody tr');

/** A clinic with a workflow that completes, one that fails and one that waits for a person. */
async function busyClinic() {
  const clinic = await app.createTenant();
  await clinic.define({
    key: 'note-finalized',
    name: 'Charge capture',
    steps: [{ type: 'set', values: { ok: true } }],
  });
  await clinic.define({
    key: 'claim-sent',
    name: 'Claim scrubbing',
    steps: [{ type: 'fail', message: 'The payer is not known.' }],
  });
  await clinic.define({ key: 'admitted', name: 'Admission', steps: [{ type: 'task', title: 'Assess', wait: true }] });
  await publishSla(clinic.admin, {
    key: 'charges',
    name: 'Charges within a day',
    target: '1d',
    workflows: ['note-finalized'],
  });
  return clinic;
}

async function publish({ admin }: Tenant, counts: Record<string, number>) {
  await Promise.all(
    Object.entries(counts).flatMap(([type, length]) =>
      Array.from({ length }, () => admin.publishEvent({ type, payload: {} })),
    ),
  );
  await expect
    .poll(() => admin.query('{ workload { queuedExecutions } }'))
    .toEqual({ workload: { queuedExecutions: 0 } });
}

/** A gateway as under `dev --demo`, whose days end when the test says so. */
async function demoOf({ admin }: Tenant) {
  const days: { end: () => void; fail: (error: Error) => void }[] = [];
  const clinic = { key: admin.secret!, playDay: () => new Promise<void>((end, fail) => days.push({ end, fail })) };
  const trust = { platformKey: PLATFORM_KEY, issuers: [] };
  const { url } = await app.addNode({
    workers: false,
    gateway: { host: '127.0.0.1', port: 0, trust, demo: { clinic } },
  });
  return { url, secret: admin.secret, days };
}

always("plays a day only in the demo, for the clinic's key, and one at a time", async () => {
  const [clinic, other] = [await app.createTenant(), await app.createTenant()];
  const { url, secret, days } = await demoOf(clinic);
  const play = async (at: string, key?: string) =>
    (await fetch(`${at}/demo/day`, { method: 'POST', headers: key ? { authorization: `Bearer ${key}` } : {} })).status;
  expect(await play(app.url, secret)).toBe(404);
  expect([await play(url), await play(url, other.admin.secret), await play(url, PLATFORM_KEY)]).toEqual([
    401, 403, 403,
  ]);
  expect([await play(url, secret), await play(url, secret)]).toEqual([202, 409]);
  days[0]!.fail(new Error('A story broke off.'));
  expect(await play(url, secret)).toBe(202);
  expect(days).toHaveLength(2);
});

it("opens on a new clinic's first minutes with little script, and follows a day as it plays", async () => {
  const clinic = await busyClinic();
  const demo = await demoOf(clinic);
  const page = await open(demo);
  await page.getByText('Nothing started in this period').waitFor();
  await inspect(page, 'overview of nothing');

  const fetched = await page.evaluate<{ name: string; encodedBodySize: number }[]>(
    "performance.getEntriesByType('resource').map((entry) => entry.toJSON())",
  );
  expect(fetched.filter(({ name }) => !name.startsWith(`${demo.url}/`))).toEqual([]);
  const sizes = fetched.filter(({ name }) => name.endsWith('.js')).map(({ encodedBodySize }) => encodedBodySize);
  expect(sizes.length).toBeGreaterThan(1);
  expect(sizes).not.toContain(0);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(250_000);

  await page.getByRole('button', { name: 'Play a day' }).click();
  await page.getByRole('button', { name: 'Playing a day' }).waitFor();
  await publish(clinic, { 'note-finalized': 9, 'claim-sent': 1, admitted: 2 });
  await figure(page, 'Failure rate').filter({ hasText: '10%' }).waitFor();
  await figure(page, 'Open tasks').filter({ hasText: '2' }).waitFor();
  await figure(page, 'Dead letters').filter({ hasText: '1' }).waitFor();
  await figure(page, 'SLAs met').filter({ hasText: '100%' }).waitFor();
  await rowsOf(page, 'Busiest workflows').nth(2).waitFor();
  expect(await rowsOf(page, 'Busiest workflows').allTextContents()).toEqual([
    expect.stringMatching(/^Charge capture.*9$/),
    'Admission–2',
    'Claim scrubbing–1',
  ]);
  expect(await rowsOf(page, 'Most failing').allTextContents()).toEqual(['Claim scrubbing100%1']);
  expect(await rowsOf(page, 'dead letters').allTextContents()).toEqual([
    expect.stringContaining('The payer is not known.'),
  ]);
  demo.days[0]!.end();
  await page.getByText('The day is over.').waitFor();
  await inspect(page, 'overview of a few minutes');
});

it('charts a month, reads it out by keyboard, pointer and table, and shows staff only their part', async () => {
  const clinic = await busyClinic();
  const staff = await clinic.keyWith('staff');
  await clinic.admin.query('mutation { enqueueJob(input: { queue: "eligibility", input: {} }) { __typename } }');
  const days = [4, 7, 5, 8, 2, 6, 9, 3];
  for (const [index, count] of days.entries()) {
    await app.advance(index % 3 === 0 ? '6d' : '1d');
    await publish(clinic, { 'note-finalized': count, 'claim-sent': index % 3, admitted: index === 7 ? 2 : 0 });
  }
  // At noon, wherever in the day the test runs, so that the last day's runs are all in today's bucket.
  const offset = app.clock.now().getUTCHours() - 12;
  const timezoneId = `Etc/GMT${offset < 0 ? '' : '+'}${offset}`;
  async function openThen(client: typeof clinic.admin, options = {}) {
    const page = await open(client, '/overview?period=30d', { timezoneId, ...options });
    await page.clock.setSystemTime(app.clock.now());
    await page.reload();
    return page;
  }

  const page = await openThen(clinic.admin);
  const throughput = page.getByRole('slider', { name: 'Throughput over time' });
  await throughput.focus();
  // The clinic is 23 days old.
  expect(await throughput.getAttribute('aria-valuemax')).toBe('23');
  expect(await throughput.getAttribute('aria-valuetext')).toMatch(/: Completed 3, Under way 2, Cancelled 0, Failed 1$/);
  await page.keyboard.press('ArrowLeft');
  expect(await throughput.getAttribute('aria-valuetext')).toContain('Completed 9,');
  await inspect(page, 'overview of a month');
  await throughput.hover({ position: { x: 60, y: 90 } });
  await expect.poll(() => throughput.getAttribute('aria-valuenow')).toBe('0');
  await page.getByRole('button', { name: 'Show failures as a table' }).click();
  const failures = await rowsOf(page, 'Failures').locator('td:last-child').allTextContents();
  expect(failures.filter((count) => count !== '0')).toEqual(['1', '2', '1', '2', '1']);
  expect(await page.getByRole('button', { name: 'Play a day' }).count()).toBe(0);
  await page.getByRole('link', { name: '24 hours' }).click();
  await page.getByText('Executions started every hour').waitFor();
  await inspect(page, 'overview of a day');

  const theirs = await openThen(staff, darkTablet);
  await theirs.getByRole('link', { name: '7 days' }).click();
  await figure(theirs, 'Open tasks').filter({ hasText: '2' }).waitFor();
  await inspect(theirs, 'overview of a week for staff');
  expect(await theirs.getByText('Dead letters').count()).toBe(0);
});
