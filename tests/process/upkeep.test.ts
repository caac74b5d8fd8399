import { existsSync } from 'node:fs';
import { join } from 'node:path';

import { expect, it } from 'vitest';

import { connect } from '../support/client.js';
import { expectRefusal, run, scratchFolder, start } from '../support/processes.js';
import { createTenant } from '../support/tenant.js';

it('rotates keys and applies retention in a data folder of `dev`', { timeout: 300_000 }, async () => {
  const folder = await scratchFolder();
  const dataDir = join(folder, 'data');
  const rotate = ['keys', 'rotate', '--data-dir', dataDir];
  const keys = { CAREGATE_ENCRYPTION_KEYS: `1:${Buffer.alloc(32, 1).toString('base64')}` };
  await expectRefusal(rotate, keys, 'is not a data folder');
  expect(existsSync(dataDir)).toBe(false);

  const dev = await start(['dev', '--data-dir', dataDir]);
  const { admin } = await createTenant(connect(dev.url, / key +(\S+)/.exec(dev.output.stdout)![1]), 'ours');
  const { recipient } = await admin.createRecipient({ name: 'A payer' });
  const target = { url: 'https://receiver.invalid/', recipientId: recipient.id, purpose: 'payment', events: ['none'] };
  await admin.createWebhook(target);
  await dev.stop('SIGINT');

  expect(await run(rotate, keys)).toMatchObject({
    code: 0,
    stdout: 'Values sealed anew under key 1: 1\nNow under key 1: 1\nNo other key is in use.\n',
    stderr: '',
  });
  const retention = { CAREGATE_RETENTION_MONTHS: '12', CAREGATE_ARCHIVE_DIR: folder };
  expect(await run(['retention', 'run', '--data-dir', dataDir], retention)).toMatchObject({
    code: 0,
    stdout: 'No month is past retention.\n',
  });
});
