import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished } from 'vitest';

import { migrate } from '../../src/db/migrate.js';
import { provision } from '../../src/db/provision.js';
import { ExecutionUpdatedDocument } from '../generated/graphql.js';
import { startApp } from '../support/app.js';
import { describeEachBackend } from '../support/backends.js';
import { connect } from '../support/client.js';
import { runSql } from '../support/database.js';
import { exampleIn } from '../support/manual.js';
import { findOutsidePostgres, startOutsidePostgres } from '../support/outside-postgres.js';
import { builtPackage, run, scratchFolder, start } from '../support/processes.js';
import { createTenant } from '../support/tenant.js';
import { webhookTenant } from '../support/webhooks.js';

const bin = findOutsidePostgres();
const task = { type: 'task', title: 'Assess', assignRole: 'staff', wait: true };

/** Runs the manual's block of commands that begins with these words. */
async function runFromManual(beginning: string, cwd: string, settings: Record<string, string> = {}) {
  const commands = exampleIn('docs/operations.md', beginning);
  const PATH = [bin ?? [], process.env.PATH].flat().join(delimiter);
  const env = { ...settings, PATH, NODE: process.execPath, MAIN: join(await builtPackage(), 'dist/cli/main.js') };
  const script = `caregate() { "$NODE" "$MAIN" "$@"; }\n${commands}`;
  return (await promisify(execFile)('sh', ['-ec', script], { cwd, env })).stdout;
}

/** A server of its own, with the two roles and an empty database. */
async function freshServer(password: string) {
  const server = await startOutsidePostgres(bin!, await scratchFolder(), { fsync: 'off' });
  onTestFinished(server.stop);
  const urls = await provision(server.superuserUrl, 'caregate', { owner: password, app: password });
  const superuserUrl = server.superuserUrl.replace(/postgres$/, 'caregate');
  return { ...urls, superuserUrl, sql: (text: string) => runSql(superuserUrl, text), drop: async () => [] };
}

/** Each table, partition, index, sequence and function, with its owner, rights and protection. */
const CATALOGUE = `
  SELECT oid::regclass::text AS name, relowner::regrole::text AS owner, relforcerowsecurity AS forced,
    coalesce(relacl, acldefault(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", relowner))::text AS rights,
    pg_get_expr(relpartbound, oid) AS bounds, (SELECT count(*) FROM pg_constraint WHERE conrelid = c.oid) AS constraints
  FROM pg_class c WHERE relnamespace::regnamespace::text LIKE 'caregate%'
  UNION ALL SELECT oid::regprocedure::text, proowner::regrole::text, prosecdef, proacl::text, NULL, NULL
  FROM pg_proc WHERE pronamespace::regnamespace::text LIKE 'caregate%' ORDER BY 1`;

describeEachBackend('a dump restored into a fresh server', (backend) => {
  it.skipIf(!bin)('keeps its protection and finishes its work, but forgets what came after it', async () => {
    const [source, target, folder] = await Promise.all([freshServer('old'), freshServer('new'), scratchFolder()]);
    await migrate(source.ownerUrl, source.appUrl);
    const before = await startApp({ backend, database: source });
    let closed: Promise<void> | undefined;
    onTestFinished(() => (closed ??= before.close()));

    const clinic = await webhookTenant(before);
    await clinic.admin.registerEventType({ name: 'lab.done' });
    const waits = [task, { type: 'sleep', for: '1h' }, { type: 'waitForEvent', event: 'lab.done' }];
    const ids: string[] = [];
    for (const step of waits) {
      ids.push(await clinic.trigger(await clinic.define({ steps: [step] }), {}, { correlationId: 'visit' }));
      await clinic.reaches(ids.at(-1)!, 'WAITING');
    }
    const { consent } = await clinic.admin.grantConsent({
      ...{ patient: 'p-1', purpose: 'treatment', sensitivity: 'PART2', recipientIds: [clinic.recipient.id] },
      ...{ information: 'Doses', signedBy: 'The patient' },
    });
    const { receiver, secret, shows } = await clinic.hook({ retryDelays: ['20m'] });
    receiver.respond = () => 503;
    await clinic.publish();
    const [delivery] = await shows('PENDING 1');
    const kept = { head: await clinic.admin.auditHead(), cursor: await clinic.admin.updateCursor() };

    await expect(runFromManual('pg_dump', folder, { BACKUP_URL: source.ownerUrl })).rejects.toThrow('row-level');
    await source.sql(exampleIn('docs/operations.md', 'CREATE ROLE backup').replace('…', 'backup'));
    const BACKUP_URL = Object.assign(new URL(source.ownerUrl), { username: 'backup', password: 'backup' }).href;
    await runFromManual('pg_dump', folder, { BACKUP_URL });
    const catalogue = await source.sql(CATALOGUE);

    receiver.respond = () => 200;
    await clinic.admin.withdrawConsent({ id: consent.id });
    await before.advance('30m');
    await shows('DELIVERED 2');
    const lost = { head: await clinic.admin.auditHead(), cursor: await clinic.admin.updateCursor() };
    await (closed = before.close());

    const settings = { DATABASE_URL: target.ownerUrl, DATABASE_APP_URL: target.appUrl };
    const report = await runFromManual('pg_restore', folder, { ...settings, SUPERUSER_URL: target.superuserUrl });
    expect(report).toContain('Failures: 0.');
    expect(await target.sql(CATALOGUE)).toEqual(catalogue);
    expect(catalogue).toContainEqual(expect.objectContaining({ forced: true, bounds: expect.any(String) }));
    for (const url of Object.values(settings)) expect(await runSql(url, 'SELECT FROM caregate.events')).toEqual([]);

    const after = await startApp({ backend, database: target });
    onTestFinished(after.close);
    const admin = connect(after.url, clinic.admin.secret);
    const ahead = admin.subscribe(ExecutionUpdatedDocument, { after: lost.cursor });
    await expect.poll(() => ahead.error).toMatchObject({ code: 'cursor_expired' });
    expect(await admin.consent({ id: consent.id })).toMatchObject({ status: 'ACTIVE' });

    const resumed = admin.subscribe(ExecutionUpdatedDocument, { after: kept.cursor });
    await admin.completeTask({ id: (await admin.tasks()).nodes[0]!.id });
    await admin.publishEvent({ type: 'lab.done', correlationId: 'visit' });
    await after.advance('2h');
    const finished = () => resumed.updates.filter(({ status }) => status === 'COMPLETED');
    await expect
      .poll(() =>
        finished()
          .map(({ execution }) => execution.id)
          .sort(),
      )
      .toEqual(ids.toSorted());

    const { body, headers } = (await receiver.take(3))[2]!;
    expect(headers['webhook-id']).toBe(delivery!.id);
    const sentAt = new Date(Number(headers['webhook-timestamp']) * 1000);
    expect(headers['webhook-signature']).toBe(new Webhook(secret).sign(delivery!.id, sentAt, body));

    expect(await admin.auditVerification({ head: kept.head })).toMatchObject({ intact: true });
    expect(await admin.auditVerification({ head: lost.head })).toMatchObject({ problems: [{ kind: 'TRUNCATED' }] });
  });
});

it('restores the data folder at another path, with its keys and a waiting execution', async () => {
  const folder = await scratchFolder();
  const first = await start(['dev', '--data-dir', join(folder, '.caregate')]);
  const tenant = await createTenant(connect(first.url, / key +(\S+)/.exec(first.output.stdout)![1]), 'clinic');
  const id = await tenant.run([task]);
  const { tasks } = await tenant.reaches(id, 'WAITING');
  const head = await tenant.admin.auditHead();
  await first.stop();

  await runFromManual('tar ', folder);
  await rm(join(folder, '.caregate'), { recursive: true });
  await runFromManual('mkdir restored', folder);

  const second = await start(['dev', '--data-dir', join(folder, 'restored')]);
  const admin = connect(second.url, tenant.admin.secret);
  await admin.completeTask({ id: tasks.nodes[0]!.id });
  await expect.poll(() => admin.execution({ id })).toMatchObject({ status: 'COMPLETED' });
  const verified = await run(['audit', 'verify', head, '--url', second.url, '--key', tenant.admin.secret!]);
  expect(verified).toMatchObject({ code: 0 });
});
