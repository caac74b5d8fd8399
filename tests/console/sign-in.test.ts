import type { Page } from 'playwright-core';
import { expect, it as always } from 'vitest';

import { readSettings } from '../../src/cli/settings.js';
import { configuredIssuers, signInOf } from '../../src/cli/trust.js';
import { PLATFORM_KEY, useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { connect } from '../support/client.js';
import { startProvider } from '../support/oidc.js';
import { CLIENT_ID } from '../support/oidc-login.js';

const app = useApp();
const open = useBrowser();

const button = (page: Page, name: string) => page.getByRole('button', { name });
const heading = (page: Page, name: string) => page.getByRole('heading', { name, level: 1 }).waitFor();
const alerted = (page: Page, hasText: string) => page.getByRole('alert').filter({ hasText }).waitFor();
const policyAt = async (url: string) =>
  (await fetch(`${url}/console/`)).headers.get('content-security-policy')!.split('; ');

/** A gateway that is set up as an operator would, for a provider of its own. */
async function withProvider() {
  const provider = await startProvider();
  const login = Object.assign(await provider.addLogin(), { now: app.clock.now });
  const settings = readSettings({
    CAREGATE_OIDC_ISSUER: provider.url,
    CAREGATE_OIDC_AUDIENCE: 'gateway',
    CAREGATE_OIDC_CLIENT_ID: CLIENT_ID,
    CAREGATE_OIDC_SCOPE: 'openid offline_access',
  });
  const trust = { platformKey: undefined, issuers: configuredIssuers(settings) };
  const { url } = await app.addNode({
    workers: false,
    gateway: { host: '127.0.0.1', port: 0, trust, signIn: signInOf(settings) },
  });
  return { provider, login, gateway: { url, secret: undefined } };
}

async function clinicWith(subject: string, name: string) {
  const { secret } = await app.platform.createOrganization({ slug: name.toLowerCase().replace(' ', '-'), name });
  const admin = connect(app.url, secret);
  await admin.addMember({ subject, name: 'Night nurse', role: 'staff' });
  await admin.createTask({ title: `Rounds at ${name}` });
  return admin;
}

always('lets the page reach its own origin and the provider, and nothing else', async () => {
  expect(await policyAt(app.url)).toEqual([
    "default-src 'none'",
    "script-src 'self'",
    expect.stringMatching(/^style-src 'self' 'nonce-[\w+/=]{24}'$/),
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ]);
  expect((await fetch(app.url, { redirect: 'manual' })).headers.get('location')).toBe('/console/');

  const { provider, gateway } = await withProvider();
  provider.down = true;
  expect(await policyAt(gateway.url)).toContain("connect-src 'self'");
  provider.down = false;
  expect(await policyAt(gateway.url)).toContain(`connect-src 'self' ${provider.url}`);
  provider.down = true;
  expect(await policyAt(gateway.url)).toContain(`connect-src 'self' ${provider.url}`);

  expect(() => readSettings({ CAREGATE_OIDC_SCOPE: 'profile' })).toThrow('CAREGATE_OIDC_SCOPE must include openid');
  expect(() => signInOf(readSettings({ CAREGATE_OIDC_CLIENT_ID: 'x' }))).toThrow('CAREGATE_OIDC_ISSUER is not set');
});

it('signs in by key, says what is wrong with one, and always leaves a way out', async () => {
  const clinic = await app.createTenant();
  const staff = await clinic.keyWith('staff');
  const page = await open({ url: app.url, secret: undefined }, '/inbox/approvals');
  await inspect(page, 'sign-in by key');
  async function tryKey(key: string) {
    await page.getByLabel('API key').fill(key);
    await page.keyboard.press('Enter');
  }
  await tryKey('cgk_not-a-key');
  await alerted(page, 'This API key is not known.');
  await inspect(page, 'a wrong key');
  await tryKey('clé');
  await alerted(page, 'This is not a key');
  await tryKey(PLATFORM_KEY);
  await alerted(page, 'the platform key, which has no organization');
  await tryKey(` ${staff.secret} `);
  await page.getByText('Nothing to approve').waitFor();

  await clinic.admin.revokeApiKey({ id: staff.apiKey.id });
  await alerted(page, 'This API key has been revoked.');

  await page.goto(`${page.url()}#key=${PLATFORM_KEY}`);
  await heading(page, 'No organization');
  expect(page.url()).not.toContain(PLATFORM_KEY);
  await page.route('**/graphql', (route) => route.fulfill({ status: 500, body: 'A proxy has failed' }));
  await page.reload();
  await heading(page, 'The console could not open');
  await inspect(page, 'no viewer');
  await button(page, 'Sign out').click();
  await page.reload();
  await heading(page, 'Sign in');
});

it('signs in through the provider, picks and switches organization, renews its token, and signs out', async () => {
  const { provider, login, gateway } = await withProvider();
  await clinicWith((login.subject = 'night-nurse'), 'North Clinic');
  const south = await clinicWith(login.subject, 'South Clinic');
  const page = await open(gateway, '/inbox/tasks?priority=ROUTINE');
  const origins = new Set<string>();
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  await inspect(page, 'sign-in by account');
  await button(page, 'Continue with your work account').click();
  await heading(page, 'Choose an organization');
  expect(Object.fromEntries(login.lastAsked)).toMatchObject({
    client_id: CLIENT_ID,
    scope: 'openid offline_access',
    redirect_uri: `${gateway.url}/console/callback`,
  });
  await inspect(page, 'choosing an organization');
  await button(page, 'North Clinic').click();
  await page.getByRole('link', { name: 'Rounds at North Clinic' }).waitFor();
  expect(page.url()).toBe(`${gateway.url}/console/inbox/tasks?priority=ROUTINE`);

  await button(page, 'Switch organization').click();
  await inspect(page, 'switching organization');
  await button(page, 'South Clinic').click();
  await heading(page, 'Overview');
  await page.getByRole('link', { name: 'Inbox' }).click();
  await page.getByRole('link', { name: 'Rounds at South Clinic' }).waitFor();

  expect(login.refreshes).toBe(0);
  await app.advance('2h');
  await south.createTask({ title: 'After the token expired' });
  await page.getByRole('link', { name: 'After the token expired' }).waitFor();
  expect(login.refreshes).toBeGreaterThan(0);

  await Promise.all([page.waitForEvent('load'), button(page, 'Sign out').click()]);
  expect(login.subject).toBeUndefined();
  await heading(page, 'Sign in');
  expect(login.refreshTokens.size).toBe(0);
  expect(await page.evaluate('JSON.stringify([sessionStorage, localStorage])')).not.toMatch(/token/i);
  expect([...origins].sort()).toEqual([gateway.url, provider.url].sort());
});

it("refuses an answer that is not for this tab's request, and says why a session cannot begin or go on", async () => {
  const { provider, login, gateway } = await withProvider();
  provider.down = true;
  const page = await open(gateway, '/inbox/tasks', darkTablet);
  await page.getByText('sign-in service cannot be reached').waitFor();
  provider.down = false;
  await button(page, 'Try again').click();
  const signIn = () => button(page, 'Continue with your work account').click();
  await signIn();
  await alerted(page, 'Nobody is signed in.');
  await page.getByText('Use an API key instead').click();
  await inspect(page, 'a refused sign-in');

  login.subject = 'newcomer';
  for (const [name, reason] of Object.entries({
    state: '"state"',
    nonce: '"nonce"',
    code_challenge: 'verifier does not match',
  })) {
    login.swaps = { [name]: 'of-another-request' };
    await signIn();
    await alerted(page, reason);
  }
  await signIn();
  await heading(page, 'No organization');
  await clinicWith(login.subject, 'East Clinic');
  await page.reload();
  await page.getByRole('link', { name: 'Rounds at East Clinic' }).waitFor();
  await clinicWith(login.subject, 'West Clinic');
  await page.reload();
  await button(page, 'Switch organization').waitFor();
  await inspect(page, 'in two organizations');

  login.refreshTokens.clear();
  await app.advance('2h');
  await alerted(page, 'Your session has ended.');
});
