import { text } from 'node:stream/consumers';

import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { connect } from '../support/client.js';
import { button, cell, follow, submit, takeSecret } from '../support/forms-in-browser.js';

const app = useApp({ workers: false });
const open = useBrowser();

it("manages a role, a member, a partner's key and its operations", async () => {
  const { admin } = await app.createTenant();
  await admin.createRecipient({ name: 'County Health' });
  const page = await open(admin, '/operations/roles');
  await button(page, 'Create a role').click();
  await page.getByLabel('Read the audit log.').check();
  await inspect(page, 'create a role');
  await submit(
    page,
    undefined,
    { Name: 'Auditor', Key: 'auditor', 'Find a permission': 'tasks', 'See tasks. tasks.read': true },
    'Create',
  );
  await cell(page, 'Audit, Tasks').waitFor();
  await inspect(page, 'roles');

  await follow(page, 'Members');
  await submit(
    page,
    'Add a member',
    { Name: 'Night desk', 'Sign-in ID': 'night-desk', Role: { label: 'Staff' } },
    'Add',
  );
  await submit(page, 'Edit Night desk', { Role: { label: 'Auditor' } }, 'Save');
  const member = connect(app.url, await app.tokenFor('night-desk'));
  expect((await member.viewer()).permissions).toEqual(['audit.read', 'tasks.read']);
  await inspect(page, 'members');
  await follow(page, 'Auditor');
  await page.getByText('See tasks.').waitFor();
  await inspect(page, 'role');
  await page.goBack();
  await submit(page, 'Remove Night desk', {}, 'Remove');
  await page.getByText('No members yet').waitFor();

  await follow(page, 'API keys');
  const party = {
    'It is for an outside partner': true,
    Recipient: { label: 'County Health' },
    Purpose: { value: 'treatment' },
  } as const;
  await submit(page, 'Create a key', { Name: 'County portal', ...party }, 'Create');
  await inspect(page, 'secret');
  const partner = connect(app.url, await takeSecret(page));
  expect(await page.content()).not.toContain(partner.secret);
  const run = async () => (await partner.post('/graphql', { documentId: 'board' })).body;

  await follow(page, 'Persisted operations');
  await button(page, 'Upload a manifest').click();
  const choose = (board: string) =>
    page.getByLabel('Manifest', { exact: true }).setInputFiles({
      name: 'manifest.json',
      mimeType: 'application/json',
      buffer: Buffer.from(JSON.stringify({ board })),
    });
  await choose('query Board { tasks { nodes { colour } } }');
  await page.getByRole('dialog').getByLabel('Client').fill('portal');
  await page.getByLabel('Version', { exact: true }).fill('4.2.0');
  await button(page, 'Register').click();
  await page.getByRole('list', { name: 'Problems' }).getByText('colour').waitFor();
  await inspect(page, 'upload a manifest');
  await choose('query Board { tasks { nodes { id } } }');
  await submit(page, undefined, { For: { label: 'County Health' } }, 'Register');
  expect(await run()).toMatchObject({ data: { tasks: { nodes: [] } } });
  await page.locator('summary', { hasText: 'Board' }).click();
  await inspect(page, 'manifest');
  await submit(page, 'Retire', {}, 'Retire');
  expect(await run()).toMatchObject({ errors: [{ message: 'PersistedQueryNotFound' }] });
  await follow(page, 'Persisted operations');
  await cell(page, 'Retired').waitFor();
  await inspect(page, 'manifests');

  await follow(page, 'API keys');
  await submit(page, 'Revoke County portal', {}, 'Revoke');
  await cell(page, 'Revoked').waitFor();
  await inspect(page, 'keys');
  expect(await run()).toMatchObject({ errors: [{ extensions: { code: 'unauthenticated' } }] });
});

it('filters and exports the audit log, and says whether it is intact', async () => {
  const { admin } = await app.createTenant();
  const { role } = await admin.createRole({ key: 'intake', name: 'Intake', permissions: ['tasks.read'] });
  await admin.updateRole({ id: role.id, name: 'Front desk', permissions: ['tasks.read', 'tasks.work'] });
  await expect(admin.createApiKey({ name: 'Feed', role: 'nobody' })).rejects.toMatchObject({ code: 'invalid_input' });
  const page = await open(admin, '/operations/audit');
  await submit(page, 'Verify the log', {}, 'Verify');
  await page.getByText('The audit log is intact.').waitFor();
  await inspect(page, 'audit log');
  const downloaded = page.waitForEvent('download');
  await submit(page, 'Export', {}, 'Download');
  expect(await text(await (await downloaded).createReadStream())).toMatch(/createRole[^]*updateRole/);

  await page.getByLabel('Action').fill('Update role');
  await page.keyboard.press('Enter');
  await expect.poll(() => page.locator('tbody tr').count()).toBe(1);
  await follow(page, 'Update role');
  await page.getByRole('row', { name: 'Name Intake Front desk' }).waitFor();
  await inspect(page, 'audit entry');

  const entryId = page.url().split('/').at(-1)!;
  await app.database.sql(
    `SET session_replication_role = replica; UPDATE caregate.audit_entries SET diff = NULL WHERE id = '${entryId}'`,
  );
  const tablet = await open(admin, '/operations/audit', darkTablet);
  await submit(tablet, 'Verify the log', {}, 'Verify');
  expect(await tablet.getByRole('alert').innerText()).toMatch(
    new RegExp(`not intact.*1 problem.*was changed.*${entryId.slice(-8)}`, 's'),
  );
  await inspect(tablet, 'audit log that was changed');
});

it('shows staff only their tabs, and everyone the break-glass banner, which an admin closes', async () => {
  const { id: organizationId, admin, personWith } = await app.createTenant();
  await admin.registerEventType({ name: 'visit.ended' });
  await admin.publishEvent({ type: 'visit.ended' });
  const staff = await open(await personWith('staff'), '/operations', darkTablet);
  await cell(staff, 'visit.ended').waitFor();
  const reason = 'Ticket 41: <i>tasks</i> are stuck';
  await app.platform.openElevation({ organizationId, scope: 'OPERATIONS', reason });
  const tabs = staff.getByRole('navigation', { name: 'Operations' }).getByRole('link');
  expect(await tabs.allInnerTexts()).toEqual(['Events', 'Event types', 'Members', 'Roles']);
  await follow(staff, 'visit.ended');
  await staff.getByRole('group', { name: 'Payload' }).waitFor();
  await staff.getByRole('region', { name: 'Break-glass access' }).getByText(reason).waitFor();
  await inspect(staff, 'banner for staff');
  await follow(staff, 'Events');
  await follow(staff, 'Members');
  await cell(staff, 'A member of staff').waitFor();
  expect(await staff.getByRole('main').getByRole('button').count()).toBe(0);
  await staff.goto(`${app.url}/console/operations/dead-letters`);
  await staff.getByText('Your role does not allow this').waitFor();

  const page = await open(admin, '/operations/keys');
  await follow(page, 'See what was read');
  await cell(page, 'Open elevation').waitFor();
  await inspect(page, 'banner');
  await button(page, 'Close it now').click();
  await page.getByRole('region', { name: 'Break-glass access' }).waitFor({ state: 'detached' });
  expect((await admin.elevations()).nodes).toMatchObject([{ open: false }]);
});
