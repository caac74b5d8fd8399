import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished } from 'vitest';

import { keyringFrom } from '../../src/cli/keys.js';
import { migrate } from '../../src/db/migrate.js';
import { ExecutionUpdatedDocument } from '../generated/graphql.js';
import { restore } from '../releases/dump.js';
import { answers, keptReleases, lost, type Recording, type Release } from '../releases/kept.js';
import { servedNames } from '../releases/names.js';
import { startApp } from '../support/app.js';
import { type Client, connect } from '../support/client.js';
import { createDatabase } from '../support/database.js';
import { startReceiver } from '../support/receiver.js';
import { clocksOf } from '../support/slas.js';

/** Today's product on that release's database, at the moment when it was recorded, with no worker yet. */
async function upgrade(release: Release, receiverUrl: string) {
  const database = await createDatabase({ empty: true });
  await restore(release, database, receiverUrl);
  await migrate(database.ownerUrl, database.appUrl);
  const { recordedAt, encryptionKeys } = release.recording;
  const app = await startApp({
    database,
    workers: false,
    startAt: recordedAt,
    settings: () => ({ keyring: keyringFrom(encryptionKeys, undefined), monitor: { host: '127.0.0.1', port: 0 } }),
  });
  onTestFinished(app.close);
  return app;
}

/** Workflow key → its executions, for the workflows of the recording. */
async function executionsOf(admin: Client, { executions }: Recording) {
  const { nodes } = await admin.executions({ first: 500 });
  return Object.fromEntries(
    Object.keys(executions).map((key) => [key, nodes.filter(({ workflowKey }) => workflowKey === key)]),
  );
}

async function doOpenWork(admin: Client) {
  for (const { id } of (await admin.tasks({ filter: { status: ['READY'] } })).nodes)
    await admin.completeTask({ id, output: answers.task });
  for (const queue of ['beds', 'abandoned'])
    for (const { job, leaseId } of (await admin.claimJobs({ queue })).leases)
      await admin.completeJob({ id: job.id, leaseId, output: answers.job });
}

it.each(keptReleases())('finishes all that release $version left under way', async (release) => {
  const { recording } = release;
  const receiver = await startReceiver(() => ({ body: answers.http }));
  const app = await upgrade(release, receiver.url);
  const admin = connect(app.url, recording.adminKey);

  const before = await executionsOf(admin, recording);
  for (const [key, { was }] of Object.entries(recording.executions))
    expect.soft(before[key]![0]?.status ?? null, key).toBe(was);
  expect(await clocksOf(admin)).toMatchObject([{ status: 'RUNNING' }]);
  expect(lost(recording.served, await servedNames(app.url, app.monitor!.url, app.database.superuserUrl))).toEqual([]);

  // What was sent before the upgrade is still known as a repeat, and what was published can be published again.
  const { key, query, data } = recording.repeatable;
  expect((await admin.post('/graphql', { query }, { 'idempotency-key': key })).body.data).toEqual(data);
  const again = { type: 'task', eventId: 'task', correlationId: 'task', patient: 'resident' };
  expect(await admin.publishEvent(again)).toMatchObject({ duplicate: true });
  for (const { source } of (await admin.query('{ workflows { nodes { source } } }')).workflows.nodes)
    expect((await admin.checkWorkflow({ source })).problems).toEqual([]);

  await app.advance('12h');
  await app.addNode();

  const [approval] = (await admin.approvals()).nodes;
  await connect(app.url, await app.tokenFor(recording.approver)).approve({ id: approval!.id });
  await admin.grantConsent(answers.consent);
  await admin.query(`mutation { resumeExecution(input: { id: "${before.paused![0]!.id}" }) { __typename } }`);
  await admin.retryDeadLetter({ id: (await admin.deadLetters({ filter: { source: 'dead-letter' } })).nodes[0]!.id });
  const { path, secret } = recording.inboundWebhook;
  const [body, now] = [JSON.stringify({ about: 'wait-for-event', data: answers.event.payload }), app.clock.now()];
  const signed = {
    'webhook-id': 'reply',
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': new Webhook(secret).sign('reply', now, body),
  };
  expect(await connect(app.url).post(path, body, signed)).toMatchObject({ status: 202 });

  const outcomes = Object.fromEntries(Object.entries(recording.executions).map(([key, { ends }]) => [key, [ends]]));
  await expect.poll(() => doOpenWork(admin).then(() => executionsOf(admin, recording))).toMatchObject(outcomes);

  // No step ran twice, no task was doubled, and both undoings were done.
  for (const [key, [execution]] of Object.entries(await executionsOf(admin, recording))) {
    const { steps, tasks } = await admin.execution({ id: execution!.id });
    const completed = steps.nodes.filter(({ status }) => status === 'COMPLETED');
    expect(new Set(completed.map(({ path }) => path)).size, key).toBe(completed.length);
    expect(tasks.nodes, key).toHaveLength(completed.filter(({ type }) => type === 'task').length);
    if (key === 'compensating')
      expect(completed.flatMap(({ compensation, type }) => (compensation ? type : []))).toEqual(['task', 'job']);
  }

  await expect.poll(() => clocksOf(admin)).toMatchObject([{ warned: ['50%'], breachedAt: expect.any(String) }]);
  await admin.publishEvent(answers.slaStop);
  await expect.poll(() => clocksOf(admin)).toMatchObject([{ status: 'MISSED' }]);

  // The sealed secrets open, and the consent still lets protected data through.
  const sent = (await receiver.take(4)).toSorted((a, b) => a.path.localeCompare(b.path));
  expect(sent.map(({ path, headers }) => [path, headers['x-api-key']])).toEqual([
    ...['/ehr/busy', '/ehr/refused', '/ehr/unsent'].map((path) => [path, 'sealed-credential']),
    ['/webhook', undefined],
  ]);
  const { headers, json, body: text } = sent.at(-1)!;
  const signedAt = new Date(Number(headers['webhook-timestamp']) * 1000);
  expect(headers).toMatchObject({
    'webhook-signature': new Webhook(recording.webhookSecret).sign(headers['webhook-id']!, signedAt, text),
    'x-webhook-signature': expect.stringMatching(/^t=\d+,v1=[0-9a-f]{64}$/),
  });
  const anyText = expect.any(String);
  expect(json).toMatchObject({
    ...{ id: anyText, type: 'visit.ended', version: 1, timestamp: anyText, organizationId: anyText },
    ...{ correlationId: 'visit.ended', patient: 'resident', sensitivity: 'PART2' },
    notice: { text: anyText, consents: [{ id: anyText, purpose: 'treatment', information: anyText, expiresAt: null }] },
  });
  expect(json.data).toEqual({ visit: 881 });

  const filter = { workflowKey: 'task', status: ['WAITING', 'COMPLETED'] };
  const updates = await admin.subscribe(ExecutionUpdatedDocument, { after: recording.updateCursor, filter }).take(2);
  expect(updates.map(({ status }) => status)).toEqual(filter.status);

  expect(await admin.auditHead()).not.toBe(recording.auditHead);
  const verified = await admin.auditVerification({ head: recording.auditHead });
  expect(verified).toMatchObject({ intact: true, problems: [], nextCursor: null });
  expect(verified.checked).toBeGreaterThan(parseInt(recording.auditHead));
});
