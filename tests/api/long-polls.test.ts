import { spawn } from 'node:child_process';
import { once } from 'node:events';

import { describe, expect, it, onTestFinished } from 'vitest';

import { useApp } from '../support/app.js';
import { connect } from '../support/client.js';
import { openSocket } from '../support/wire.js';
import { tenantWithWorker, watchLongPolls } from '../support/workers.js';

const app = useApp();
const queue = 'q';
const CLAIM = 'mutation { claimJobs(input: { queue: "q", waitSeconds: 30 }) { leases { leaseId } } }';

describe('a long poll', () => {
  it('gets a job from another node, and is audited once however often it looks', async () => {
    const { admin, worker, next } = await tenantWithWorker(app);
    const other = await app.addNode({ workers: false });
    const waiting = watchLongPolls(app.services);
    const claim = next();
    await waiting(1);
    const elsewhere = connect(other.url, admin.secret);
    await elsewhere.enqueueJob({ queue: 'other' });
    const { job } = await elsewhere.enqueueJob({ queue });
    expect((await claim).id).toBe(job.id);
    expect((await worker.claimJobs({ queue, waitSeconds: 0.05 })).leases).toEqual([]);
    const { nodes } = await admin.auditEntries({ filter: { action: 'claimJobs' } });
    expect(nodes.map(({ entityId }) => entityId)).toEqual([null, job.id]);
  });

  it('ends, and claims nothing, once its caller has left or lost its key', async () => {
    const { admin, worker, next, keyWith } = await tenantWithWorker(app);
    const waiting = watchLongPolls(app.services);
    const request = new AbortController();
    const aborted = fetch(`${app.url}/graphql`, {
      method: 'POST',
      headers: { authorization: `Bearer ${worker.secret}`, 'content-type': 'application/json' },
      body: JSON.stringify({ query: CLAIM }),
      signal: request.signal,
    }).catch(() => undefined);
    const [closing, completing, revoked] = [
      await openSocket(worker),
      await openSocket(worker),
      await keyWith('worker'),
    ];
    closing.start(CLAIM);
    const id = completing.start(CLAIM);
    const refused = revoked.query(CLAIM);
    await waiting(4);

    request.abort();
    closing.socket.terminate();
    completing.send({ id, type: 'complete' });
    await admin.revokeApiKey({ id: revoked.apiKey.id });
    await Promise.all([waiting(0), aborted]);
    expect(await refused).toEqual({ claimJobs: { leases: [] } });
    await admin.enqueueJob({ queue });
    expect(await next()).toMatchObject({ attempt: 1 });
  });

  it('is answered when its gateway drains, as is runWorkflow', async () => {
    const { admin, define } = await app.createTenant();
    const key = await define({ steps: [{ type: 'sleep', for: '1h' }] });
    const node = await app.addNode({ workers: false });
    const client = connect(node.url, admin.secret);
    const waiting = watchLongPolls(node.services);
    const run = client.query(`mutation { runWorkflow(input: { key: "${key}" }) { finished } }`);
    const claim = client.query(CLAIM);
    await waiting(2);
    // Past 20 seconds, a gateway cuts its connections instead.
    await node.close();
    expect([await run, await claim]).toEqual([{ runWorkflow: { finished: false } }, { claimJobs: { leases: [] } }]);
  });
});

describe('the example worker', () => {
  function launch(secret: string | undefined) {
    const env = { CAREGATE_URL: app.url, CAREGATE_KEY: secret, LEASE_SECONDS: '3' };
    const child = spawn(process.execPath, ['examples/worker.mjs', queue], { env });
    onTestFinished(() => void child.kill('SIGKILL'));
    const worker = { child, errors: '', ended: once(child, 'close') };
    child.stderr.on('data', (text) => (worker.errors += text));
    return worker;
  }

  it('completes and fails jobs, drops a cancelled one at its heartbeat, and stops on a signal', async () => {
    const { admin, worker, run, reaches } = await tenantWithWorker(app);
    const running = launch(worker.secret);
    const { id } = (await admin.enqueueJob({ queue, input: { text: '', takeMs: 600_000 } })).job;
    await expect.poll(() => admin.job({ id })).toMatchObject({ status: 'CLAIMED' });
    await admin.cancelJob({ id });
    await admin.enqueueJob({ queue, input: {} });
    const execution = await run([{ type: 'job', queue, input: { text: '{{ event.payload.note }}' } }], {
      note: 'a b c',
    });

    expect(await reaches(execution, 'COMPLETED')).toMatchObject({ output: { words: 3 } });
    expect((await admin.deadLetters()).nodes).toMatchObject([{ errorMessage: 'The input has no "text".' }]);
    running.child.kill('SIGTERM');
    expect(await running.ended).toEqual([0, null]);
    expect(running.errors).toContain(`${id} was given up: The job has already ended, as CANCELLED.`);
  });

  it('stops and says why if its key may not work', async () => {
    const running = launch((await (await app.createTenant()).keyWith('staff')).secret);
    expect(await running.ended).toEqual([1, null]);
    expect(running.errors).toContain('jobs.work');
  });
});
