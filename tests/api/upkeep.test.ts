import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { expect, it } from 'vitest';

import { keyringFrom } from '../../src/cli/keys.js';
import { readSettings, retentionOf } from '../../src/cli/settings.js';
import { retentionCommand, rotateCommand } from '../../src/cli/upkeep.js';
import { takeTurn } from '../../src/core/executions/turn.js';
import { applyRetention } from '../../src/core/retention/retire.js';
import { unseal } from '../../src/core/sealing.js';
import { PLATFORM_KEY, useApp } from '../support/app.js';
import { runSql } from '../support/database.js';
import { scratchFolder } from '../support/processes.js';

const app = useApp({ workers: false });

it('rotates every sealed value to the newest key, and says what it could not', async () => {
  const { admin, id: organizationId } = await app.createTenant();
  const { recipient } = await admin.createRecipient({ name: 'A payer' });
  const target = { url: 'https://receiver.invalid/', recipientId: recipient.id, purpose: 'payment', events: ['none'] };
  const { webhook, secret } = await admin.createWebhook(target);
  const [one, two] = [1, 2].map((number) => `${number}:${Buffer.alloc(32, number).toString('base64')}`);
  async function rotate(keys: string | undefined, platformKey?: string) {
    const lines: string[] = [];
    const settings = { CAREGATE_ENCRYPTION_KEYS: keys, CAREGATE_PLATFORM_KEY: platformKey };
    await rotateCommand(readSettings({ DATABASE_APP_URL: app.database.appUrl, ...settings }), (line) =>
      lines.push(line),
    );
    return lines;
  }

  await expect(rotate(undefined)).rejects.toThrow('CAREGATE_ENCRYPTION_KEYS is not set');
  await expect(rotate(one)).rejects.toThrow('Values that no key opens: 1.');
  const done = ['Now under key 1: 1', 'No other key is in use.'];
  expect(await rotate(one, PLATFORM_KEY)).toEqual(['Values sealed anew under key 1: 1', ...done]);
  expect(await rotate(one)).toEqual(['Values sealed anew under key 1: 0', ...done]);
  await rotate(`${two},${one}`);

  const [{ sealed_secret: sealedSecret }] = await app.database.sql('SELECT sealed_secret FROM caregate.webhooks');
  const row = { organizationId, id: webhook.id, sealedSecret };
  expect(unseal({ keyring: keyringFrom(two, undefined) }, row, 'sealedSecret')).toBe(secret);
  const { nodes } = await admin.auditEntries({ filter: { action: 'rotateKeys' } });
  expect(nodes).toMatchObject([2, 1].map((key) => ({ diff: { key: { to: key }, resealed: { to: 1 } } })));
});

it('has retention off until it is given both settings and the owner', async () => {
  await expect(retentionCommand(readSettings({}), () => undefined)).rejects.toThrow('Retention is off');
  const months = { CAREGATE_RETENTION_MONTHS: '12' };
  expect(() => retentionOf(readSettings(months))).toThrow('CAREGATE_ARCHIVE_DIR is not set');
  expect(() => retentionOf(readSettings({ ...months, CAREGATE_ARCHIVE_DIR: 'a' }))).toThrow('DATABASE_URL is not set');
  expect(() => readSettings({ CAREGATE_RETENTION_MONTHS: '0' })).toThrow('from 1 to');
});

it('archives old months before it drops them, and spares what is needed and break-glass', async () => {
  const tenant = await app.createTenant();
  const { admin } = tenant;
  const settle = async () => {
    for (let turn = 0; turn < 3; turn++) await takeTurn(app.services, tenant.id);
  };
  const publish = async (type: string, more = {}) => (await admin.publishEvent({ type, ...more })).event.id;
  const stored = async (table: string, column = 'id') =>
    (
      await app.database.sql(`SELECT ${column} FROM caregate.${table} WHERE organization_id = $1 ORDER BY 1`, [
        tenant.id,
      ])
    ).map((row) => row[column]);

  await admin.registerEventType({ name: 'plain' });
  const spent = await publish('plain', { eventId: 'spent', payload: { note: 'line\nbreak' } });
  const waits = await tenant.define({
    timeout: 'none',
    steps: [{ type: 'task', title: 'Wait', assignRole: 'staff', wait: true }],
  });
  const trigger = await publish(waits, { eventId: 'needed', correlationId: 'case' });
  const lookedBackOn = await publish('plain', { correlationId: 'case' });
  await tenant.define({
    key: 'dated',
    trigger: { event: 'dated', at: { date: '2999-01-01', key: 'k' } },
    steps: [{ type: 'set', values: {} }],
  });
  const dated = await publish('dated');
  const failed = await publish(await tenant.define({ steps: [{ type: 'fail', message: 'No' }] }));
  await settle();
  await admin.registerEventType({ name: 'sent' });
  const { recipient } = await admin.createRecipient({ name: 'A payer' });
  await admin.createWebhook({
    url: 'https://receiver.invalid/',
    recipientId: recipient.id,
    purpose: 'payment',
    events: ['sent'],
  });
  const undelivered = await publish('sent');
  const { elevation } = await app.platform.openElevation({
    organizationId: tenant.id,
    scope: 'AUDIT',
    reason: 'An incident to look into',
  });
  const head = await admin.auditHead();
  const oldEntries = await stored('audit_entries');

  const archiveDir = await scratchFolder();
  const run = (changes = {}) =>
    applyRetention(app.services, { months: 1, archiveDir, ownerUrl: app.database.ownerUrl, ...changes });
  async function archived(table: string) {
    const files = (await readdir(archiveDir)).filter((name) => name.startsWith(table)).sort();
    const texts = await Promise.all(
      files.map(async (name) => gunzipSync(await readFile(join(archiveDir, name))).toString()),
    );
    const rows = texts.flatMap((text) => text.trimEnd().split('\n')).map((line) => JSON.parse(line));
    return rows.filter((row) => row.organization_id === tenant.id);
  }
  expect(await run()).toEqual([]);
  await app.advance('70d');
  const recent = await publish('plain');

  const notAFolder = join(await scratchFolder(), 'file');
  await writeFile(notAFolder, '');
  await expect(run({ archiveDir: notAFolder })).rejects.toThrow('Cannot write to CAREGATE_ARCHIVE_DIR');
  await expect(run({ ownerUrl: app.database.appUrl, archiveDir: await scratchFolder() })).rejects.toThrow('refused');
  expect(await stored('events')).toContain(spent);

  await run();
  expect(await stored('events')).toEqual([trigger, lookedBackOn, dated, failed, undelivered, recent]);
  expect(await archived('events')).toMatchObject([{ id: spent, payload: { note: 'line\nbreak' } }]);
  expect(await stored('event_keys', 'key')).toEqual(['needed']);
  expect(await publish('plain', { eventId: 'spent' })).not.toBe(spent);

  const spared = (await admin.auditEntries({ filter: { entityId: elevation.id } })).nodes.map(({ id }) => id);
  expect(spared).toHaveLength(1);
  const gone = (await archived('audit_entries')).map(({ id }) => id);
  expect([...gone, ...spared].sort()).toEqual(oldEntries);
  expect(await admin.auditVerification({ head })).toMatchObject({ intact: true, archived: gone.length });
  expect(await app.platform.auditVerification()).toMatchObject({ intact: true });

  // What was spared is in a partition as well guarded as the old one, and goes once nothing needs it.
  const [{ partition }] = await app.database.sql(
    'SELECT tableoid::regclass::text AS partition FROM caregate.events WHERE id = $1',
    [trigger],
  );
  expect(await runSql(app.database.ownerUrl, `SELECT FROM ${partition}`)).toEqual([]);
  for (const statement of ['TRUNCATE', 'DELETE FROM'])
    await expect(app.database.sql(`${statement} ${partition}`)).rejects.toThrow('append-only');
  expect((await run()).map(({ file }) => file)).toEqual([null, null]);
  await admin.cancelExecution({ id: (await admin.event({ id: trigger })).executions.nodes[0]!.id });
  await run();
  expect((await archived('events')).map(({ id }) => id)).toEqual([spent, trigger, lookedBackOn]);

  await app.database.sql(
    `SET session_replication_role = replica; DELETE FROM caregate.audit_entries WHERE id = '${spared[0]}'`,
  );
  expect((await admin.auditVerification()).problems).toMatchObject([{ kind: 'REMOVED', entryId: spared[0] }]);
});

it('has the workers apply retention by themselves', async () => {
  const retention = { months: 1200, archiveDir: await scratchFolder(), ownerUrl: app.database.ownerUrl };
  await app.database.sql('DELETE FROM caregate.deliveries');
  await app.addNode({ retention, gateway: undefined });
  await expect.poll(() => app.logs.some((line) => line.includes('Applied retention'))).toBe(true);
});
