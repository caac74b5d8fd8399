import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

import { describe, expect, it, onTestFinished, vi } from 'vitest';

import { createClient, JobFailure, runWorker, verifyWebhook, type WorkerOptions } from '../../src/client/index.js';
import { useApp } from '../support/app.js';
import { startNetwork } from '../support/network.js';
import { builtPackage } from '../support/processes.js';
import { webhookTenant } from '../support/webhooks.js';
import { tenantWithWorker } from '../support/workers.js';

const app = useApp();
const queue = 'q';

async function setUp(options: Omit<WorkerOptions<string>, 'queue'>) {
  const { admin, worker } = await tenantWithWorker(app);
  const network = await startNetwork(app.url);
  const stopping = new AbortController();
  onTestFinished(() => stopping.abort());
  const onError = vi.fn();
  const client = createClient({ url: network.url, token: worker.secret });
  const start = () => runWorker(client, { queue, signal: stopping.signal, onError, ...options });
  const enqueue = async (input: string) => (await admin.enqueueJob({ queue, input })).job.id;
  const statuses = (ids: string[]) => Promise.all(ids.map(async (id) => (await admin.job({ id })).status));
  return { admin, network, stopping, onError, start, enqueue, statuses };
}

describe('runWorker', () => {
  it('rests between claims that the server answers at once with nothing', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const stopping = new AbortController();
    let claims = 0;
    function answer() {
      if (++claims === 50) stopping.abort();
      return Promise.resolve({ claimJobs: { leases: [] } } as never);
    }
    const client = { ...createClient({ url: app.url }), mutate: answer };
    const running = runWorker(client, { queue, signal: stopping.signal, perform() {} });
    await vi.advanceTimersByTimeAsync(2500);
    stopping.abort();
    await running;
    expect(claims).toBe(3);
  });

  it('holds no more jobs than its concurrency, extends their leases, and finishes them when stopped', async () => {
    const finish: (() => void)[] = [];
    const { admin, stopping, start, enqueue, statuses } = await setUp({
      concurrency: 2,
      leaseSeconds: 6,
      perform: ({ input }) => new Promise((resolve) => finish.push(() => resolve({ input }))),
    });
    const ids = [await enqueue('a'), await enqueue('b'), await enqueue('c'), await enqueue('d')];
    const running = start();
    await expect.poll(() => finish.length).toBe(2);
    const expiry = async () =>
      (await app.database.sql('SELECT lease_expires_at AS at FROM caregate.jobs WHERE id = $1', [ids[1]]))[0].at;
    const first = await expiry();
    await expect.poll(expiry).not.toEqual(first);
    finish[0]!();
    await expect.poll(() => finish.length).toBe(3);
    stopping.abort();
    for (const each of finish) each();
    await running;
    expect(await statuses(ids)).toEqual(['COMPLETED', 'COMPLETED', 'COMPLETED', 'READY']);
    expect(await admin.job({ id: ids[1]! })).toMatchObject({ output: { input: 'b' }, attempt: 1 });
  });

  it('reports failures and refused outputs, and repeats a report whose answer was lost', async () => {
    const { admin, network, onError, start, enqueue, statuses } = await setUp({
      perform({ input }) {
        if (input === 'final') throw new JobFailure('No such chart.', { code: 'no_chart', transient: false });
        if (input === 'lost') network.answersToLose = 1;
        return { huge: 'x'.repeat(300_000), big: 1n }[input];
      },
    });
    const ids = [await enqueue('final'), await enqueue('huge'), await enqueue('big'), await enqueue('lost')];
    ids.push(await enqueue('last'));
    void start();
    await expect.poll(() => statuses(ids)).toEqual(['FAILED', 'FAILED', 'FAILED', 'COMPLETED', 'COMPLETED']);
    const { deadLetters } = await admin.query('{ deadLetters { nodes { errorCode } } }');
    expect(deadLetters.nodes).toEqual(
      ['invalid_output', 'invalid_output', 'no_chart'].map((errorCode) => ({ errorCode })),
    );
    expect(onError).not.toHaveBeenCalled();
  });

  it('aborts a job whose lease runs out while the server is out of reach, and gets it again afterwards', async () => {
    const { admin, network, onError, start, enqueue } = await setUp({
      leaseSeconds: 2,
      async perform({ attempt }, signal) {
        if (attempt > 1) return 'done';
        network.target = undefined;
        network.cut();
        await once(signal, 'abort');
        network.target = app.url;
        throw signal.reason;
      },
    });
    const id = await enqueue('a');
    void start();
    await expect.poll(() => admin.job({ id })).toMatchObject({ status: 'COMPLETED', output: 'done' });
    expect(onError.mock.calls[0]).toMatchObject([{ message: expect.stringContaining('The lease ran out') }, { id }]);
  });
});

describe('the example worker', () => {
  async function launch(secret: string | undefined) {
    const env = { CAREGATE_URL: app.url, CAREGATE_KEY: secret, LEASE_SECONDS: '3' };
    // The flag has "caregate/client" resolve in the built package, whose examples are a link to these.
    const script = ['--preserve-symlinks-main', join(await builtPackage(), 'examples/worker.mjs')];
    const child = spawn(process.execPath, [...script, queue], { env });
    onTestFinished(() => void child.kill('SIGKILL'));
    const worker = { child, errors: '', ended: once(child, 'close') };
    child.stderr.on('data', (text) => (worker.errors += text));
    return worker;
  }

  it('completes and fails jobs, drops a cancelled one at its heartbeat, and stops on a signal', async () => {
    const { admin, worker, run, reaches } = await tenantWithWorker(app);
    const running = await launch(worker.secret);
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
    expect(running.errors).toContain(`Job ${id}: The job has already ended, as CANCELLED.`);
  });

  it('stops and says why if its key may not work', async () => {
    const running = await launch((await (await app.createTenant()).keyWith('staff')).secret);
    expect(await running.ended).toEqual([1, null]);
    expect(running.errors).toContain('jobs.work');
  });
});

describe('verifyWebhook', () => {
  it('accepts a delivery by either header and either secret of a rotation, and nothing changed or stale', async () => {
    const { admin, hook, publish } = await webhookTenant(app);
    const { id, secret: old, receiver } = await hook();
    const { secret } = await admin.rotateWebhookSecret({ id });
    const { secret: foreign } = await hook({ events: ['other'] });
    const event = await publish({ note: 'naïve 🩺' });
    const { body, headers: all } = (await receiver.take(1))[0]!;
    const refused = (request: Parameters<typeof verifyWebhook>[0]) =>
      expect(verifyWebhook(request)).rejects.toMatchObject({ code: 'invalid_signature' });

    const compact = { 'X-Webhook-Signature': all['x-webhook-signature'] };
    for (const headers of [all, new Headers(all), compact]) {
      for (const each of [secret, old, [foreign, secret]]) {
        const verified = await verifyWebhook({ body: Buffer.from(body), headers, secret: each });
        expect(verified).toMatchObject({ id: event.id, data: { note: 'naïve 🩺' } });
      }
      await refused({ body, headers, secret: foreign });
      await refused({ body: `${body} `, headers, secret });
      for (const seconds of [-301, 301]) {
        const now = new Date((Number(all['webhook-timestamp']) + seconds) * 1000);
        await refused({ body, headers, secret, now });
        await verifyWebhook({ body, headers, secret, now, toleranceSeconds: 301 });
      }
    }
    await refused({ body, headers: {}, secret });
    await refused({ body, headers: { ...all, 'webhook-id': 'another' }, secret });
    await refused({ body, headers: { ...all, 'webhook-signature': 'v1,???' }, secret });
    await expect(verifyWebhook({ body: JSON.parse(body), headers: all, secret })).rejects.toThrow('raw body');
    await expect(verifyWebhook({ body, headers: all, secret: '' })).rejects.toThrow('whsec_');
  });
});
