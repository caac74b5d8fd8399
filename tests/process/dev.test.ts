import { exec } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { decodeJwt } from 'jose';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';

import { startEmbeddedPostgres } from '../../src/db/embedded/index.js';
import { connect } from '../support/client.js';
import { runSql } from '../support/database.js';
import { expectRefusal, run, scratchFolder, start } from '../support/processes.js';
import { findProgram } from '../support/programs.js';
import { createTenant } from '../support/tenant.js';

const LONG = { timeout: 180_000 };
const curl = findProgram('curl');
const browserPath = findProgram('chromium', 'chromium-browser', 'google-chrome');

const keyIn = ({ stdout }: { stdout: string }) => / key +(\S+)/.exec(stdout)![1]!;

async function runCurlLine({ stdout }: { stdout: string }) {
  return JSON.parse((await promisify(exec)(/curl .*/.exec(stdout)![0], { env: { PATH: process.env.PATH } })).stdout);
}

it('starts empty, and keeps a waiting execution across kill -9 and a restart', LONG, async () => {
  const dataDir = join(await scratchFolder(), 'my data');
  const dev = ['dev', '--data-dir', dataDir];
  const first = await start(dev);
  const platform = connect(first.url, keyIn(first.output));
  expect(await platform.query('{ organizations { nodes { id } } }')).toEqual({ organizations: { nodes: [] } });
  if (curl) expect((await runCurlLine(first.output)).data.createOrganization.secret).toEqual(expect.any(String));
  const tenant = await createTenant(platform, 'ours');
  await tenant.admin.addMember({ subject: 'nurse-1', name: 'A nurse', role: 'staff' });
  const id = await tenant.run([{ type: 'task', title: 'Assess', assignRole: 'staff', wait: true }]);
  const { tasks } = await tenant.reaches(id, 'WAITING');

  const token = (await run(['token', 'nurse-1', '--data-dir', dataDir, '--expires-in', '1h'])).stdout.trim();
  const { exp, iat } = decodeJwt(token);
  expect(exp! - iat!).toBeCloseTo(3600, -1);
  await expectRefusal(['token', 'nurse-1', '--data-dir', dataDir, '--expires-in', 'soon'], {}, 'must be a duration');
  await expectRefusal(dev, { PORT: '0' }, `in use by another Caregate (pid ${first.child.pid})`);

  await first.stop('SIGKILL');
  const second = await start(dev);
  expect(keyIn(second.output)).toBe(platform.secret);
  const nurse = connect(second.url, token);
  expect(await nurse.execution({ id })).toMatchObject({ status: 'WAITING' });
  await nurse.completeTask({ id: tasks.nodes[0]!.id });
  await expect.poll(() => nurse.execution({ id })).toMatchObject({ status: 'COMPLETED' });
  expect(await second.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(join(dataDir, 'postgres'))).not.toContain('postmaster.pid');

  // Released folders have this layout. Under another name a secret would be made anew, and what it sealed be lost.
  const secrets = [
    'app.password',
    'encryption.key',
    'owner.password',
    'platform.key',
    'postgres.password',
    'token-key.pem',
  ];
  expect(readdirSync(dataDir)).toEqual(expect.arrayContaining(secrets));
  expect(readFileSync(join(dataDir, 'postgres', 'PG_VERSION'), 'utf8')).toBe('18\n');
  const postgres = await startEmbeddedPostgres({ dataDir });
  const inCaregate = Object.assign(new URL(postgres.superuserUrl), { pathname: '/caregate' }).href;
  const owners = `SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname = 'caregate'`;
  expect(await runSql(inCaregate, owners).finally(postgres.stop)).toEqual([{ tableowner: 'caregate_owner' }]);
});

it('sets up the demo once, and prints a key and a curl line that work', LONG, async () => {
  const dev = ['dev', '--demo', '--data-dir', await scratchFolder()];
  const first = await start(dev);
  expect(first.output.stdout).toContain('crisis-supervisor-notification, which is now WAITING');
  if (curl) expect(await runCurlLine(first.output)).toMatchObject({ duplicate: false });
  const { port } = new URL(first.url);
  await expectRefusal(
    ['dev', '--port', port, '--data-dir', await scratchFolder()],
    {},
    `Port ${port} is already in use`,
  );
  expect(await first.stop()).toMatchObject({ code: 0, stderr: '' });

  const second = await start(dev, { CAREGATE_PLATFORM_KEY: 'a-platform-key-of-our-own' });
  expect(keyIn(second.output)).toBe(keyIn(first.output));
  const { executions } = await connect(second.url, keyIn(second.output)).query(
    '{ executions(filter: { workflowKey: "crisis-supervisor-notification" }) { nodes { id } } }',
  );
  expect(executions.nodes).toHaveLength(curl ? 2 : 1);
  const { organizations } = await connect(second.url, 'a-platform-key-of-our-own').query(
    '{ organizations { nodes { name } } }',
  );
  expect(organizations.nodes).toEqual([{ name: 'Demo clinic' }]);

  expect(second.output.stdout).toContain(`Console       ${second.url}/console/#key=${keyIn(second.output)}\n`);
  const admin = connect(second.url, keyIn(second.output));
  expect(await admin.post('/demo/day', {})).toMatchObject({ status: 202, body: { playing: true } });
  await expect
    .poll(async () => (await admin.query('{ events { nodes { source } } }')).events.nodes)
    .toContainEqual({ source: 'demo-day' });
  expect(await second.stop()).toMatchObject({ code: 0 });
});

it('refuses a bad setting or flag in one line', async () => {
  await expectRefusal(['dev'], { PORT: 'eighty' }, 'PORT must be a whole number from 0 to 65535');
  await expectRefusal(['dev', '--port', '70000'], {}, 'must be a whole number from 0 to 65535');
  await expectRefusal(['migrate'], {}, 'DATABASE_URL is not set');
  await expectRefusal(['token', 'nurse-1'], {}, '.caregate is not a data folder');
});

it.skipIf(!browserPath)(
  'opens GraphiQL with no outside request, and every example runs as it stands',
  LONG,
  async () => {
    const { url, output } = await start(['dev', '--demo', '--data-dir', await scratchFolder()]);
    const browser = await chromium.launch({ executablePath: browserPath, args: ['--disable-gpu', '--disable-quic'] });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const outside: string[] = [];
    await page.route(
      ({ origin, protocol }) => origin !== url && protocol.startsWith('http'),
      (route) => (outside.push(route.request().url()), route.abort()),
    );
    const result = () => page.locator('.result-window').innerText();
    async function play(name: string) {
      await page.locator('.graphiql-tab-button', { hasText: name }).click();
      await expect.poll(() => page.locator('.graphiql-query-editor').innerText()).toContain(name);
      await page.locator('.graphiql-execute-button').click();
    }

    await page.goto(`${url}/graphql`);
    await page.locator('.graphiql-query-editor .view-line').first().waitFor();
    await play('Dashboard');
    await expect.poll(result).toContain('WAITING');
    expect(await page.locator('.graphiql-tab-button').count()).toBe(readdirSync('examples/operations').length);
    await play('FinishTask');
    await expect.poll(result).toContain('COMPLETED');
    await play('OpenEpisode');
    await expect.poll(result).toContain('correlationId');
    await play('Watch');
    // The page does not show when the subscription has begun.
    const admin = connect(url, keyIn(output));
    const payload = { entity_id: 'cr-9', entity_type: 'crisis_episode', chart_id: 'pt-9' };
    const event = { type: 'cl_crisis_episode_opened', payload };
    await expect.poll(() => admin.publishEvent(event).then(result), { interval: 500 }).toContain('executionUpdated');
    expect(outside).toEqual([]);
  },
);
