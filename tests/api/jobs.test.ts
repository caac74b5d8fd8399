import { describe, expect, it } from 'vitest';

import { JobUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { outcomeOf, race, times } from '../support/calls.js';
import { tenantWithWorker } from '../support/workers.js';

const app = useApp();
const queue = 'q';
const conflict = (text: string) => ({ code: 'conflict', message: expect.stringContaining(text) });

describe('a queue', () => {
  it('gives the highest priority first, then the oldest, holds a delayed job back, and counts', async () => {
    const { admin, worker } = await tenantWithWorker(app);
    expect(await admin.queue({ name: queue })).toBeNull();
    for (const [input, more] of Object.entries({
      a: {},
      low: { priority: -1 },
      later: { priority: 9, delay: '1h' },
      b: {},
      high: { priority: 5 },
      elsewhere: { queue: 'other' },
    }))
      await admin.enqueueJob({ queue, input, ...more });
    await app.advance('10m');
    const claim = async (limit?: number) => (await worker.claimJobs({ queue, limit, visibilityTimeout: '2h' })).leases;

    const first = [...(await claim()), ...(await claim(2))];
    expect(first.map(({ job }) => job.input)).toEqual(['high', 'a', 'b']);
    await worker.completeJob({ id: first[0]!.job.id, leaseId: first[0]!.leaseId, output: 42 });
    await admin.cancelJob({ id: first[1]!.job.id });
    const counted = await admin.queue({ name: queue });
    expect(counted).toMatchObject({
      visibilityTimeout: '30s',
      backlog: { ready: 1, delayed: 1, claimed: 1 },
      archive: { completed: 1, failed: 0, cancelled: 1 },
    });
    expect(Math.floor(counted.backlog.oldestReadySeconds! / 300)).toBe(2);
    expect((await admin.jobs({ filter: { queue, status: ['COMPLETED'] } })).nodes).toMatchObject([{ output: 42 }]);
    expect(await claim(100)).toMatchObject([{ job: { input: 'low' } }]);
    await app.advance('50m');
    expect(await claim(100)).toMatchObject([{ job: { input: 'later' } }]);
  });

  it('gives each job to one of the workers that race, and one outcome to those who race to end it', async () => {
    const { admin, worker } = await tenantWithWorker(app);
    await Promise.all(times(20, (input) => admin.enqueueJob({ queue, input })));
    const leases = (await Promise.all(times(8, () => worker.claimJobs({ queue, limit: 3 })))).flatMap((c) => c.leases);
    expect(leases.map(({ job }) => job.input).sort()).toEqual(times(20, (n) => n).sort());
    const held = { id: leases[0]!.job.id, leaseId: leases[0]!.leaseId };
    const ends = [worker.completeJob(held), worker.failJob({ ...held, message: 'No', transient: false })];
    expect(await race([...ends, admin.cancelJob({ id: held.id })])).toEqual(['conflict', 'conflict', 'ok']);
  });

  it('drops a duplicate only while the first is open, and never one that differs', async () => {
    const { admin, worker, next } = await tenantWithWorker(app);
    const job = { queue, deduplicationKey: 'k', input: { a: 1, b: 2 } };
    const results = await Promise.all(times(5, () => admin.enqueueJob(job)));
    expect(results.filter(({ duplicate }) => !duplicate)).toHaveLength(1);
    const { held } = await next();
    expect(await admin.enqueueJob({ ...job, input: { b: 2, a: 1 } })).toMatchObject({ job: { id: held.id } });
    for (const other of [{ input: 1 }, { patient: 'p' }, { sensitivity: 'PART2' as const }])
      await expect(admin.enqueueJob({ ...job, ...other })).rejects.toMatchObject(conflict('deduplicationKey'));
    expect(await admin.enqueueJob({ ...job, queue: 'other' })).toMatchObject({ duplicate: false });

    await worker.failJob({ ...held, message: 'No', transient: false });
    expect(await admin.enqueueJob(job)).toMatchObject({ duplicate: false });
    await admin.retryDeadLetter({ id: (await admin.job({ id: held.id })).deadLetter!.id });
    expect((await admin.queue({ name: queue })).backlog.ready).toBe(2);
  });

  it('keeps the settings that are left out, resets those that are null, and refuses bad input', async () => {
    const { admin } = await app.createTenant();
    await admin.configureQueue({ name: queue, visibilityTimeout: '5m' });
    const retry = { attempts: 2, backoff: 'LINEAR' as const, maxDelay: null };
    expect((await admin.configureQueue({ name: queue, retry })).queue).toMatchObject({
      visibilityTimeout: '5m',
      retry: { ...retry, delay: '1s' },
    });
    expect((await admin.configureQueue({ name: queue, retry: null })).queue.retry.attempts).toBe(4);
    for (const [call, field, code = 'invalid_input'] of [
      [() => admin.configureQueue({ name: 'No Such' }), 'name'],
      [() => admin.configureQueue({ name: queue, visibilityTimeout: '13h' }), 'visibilityTimeout'],
      [() => admin.configureQueue({ name: queue, retry: { delay: '5' } }), 'retry.delay'],
      [() => admin.enqueueJob({ queue, delay: 'soon' }), 'delay'],
      [() => admin.enqueueJob({ queue, priority: 1001 }), 'priority'],
      [() => admin.enqueueJob({ queue, input: 'x'.repeat(300_000) }), 'input', 'limit_exceeded'],
      [() => admin.claimJobs({ queue, visibilityTimeout: 'long' }), 'visibilityTimeout'],
      [() => admin.claimJobs({ queue, limit: 101 }), 'limit', 'limit_exceeded'],
      [() => admin.claimJobs({ queue, waitSeconds: 31 }), 'waitSeconds', 'limit_exceeded'],
    ] as const)
      await expect(call(), field).rejects.toMatchObject({ code, fields: { [field]: expect.any(String) } });
  });
});

describe('a lease', () => {
  it('lasts while heartbeats come, and once it has expired its worker can change nothing', async () => {
    const { admin, worker, next } = await tenantWithWorker(app);
    await admin.configureQueue({ name: queue, visibilityTimeout: '10m', retry: { delay: '0s' } });
    const updates = admin.subscribe(JobUpdatedDocument, { after: await admin.updateCursor(), filter: { queue } });
    await admin.enqueueJob({ queue: 'other' });
    await admin.enqueueJob({ queue });
    const first = await next();
    const { job } = await worker.heartbeatJob({ ...first.held, visibilityTimeout: '1s' });
    expect(job.leaseExpiresAt).toBe(first.leaseExpiresAt);
    for (let beats = 0; beats < 2; beats++) {
      await app.advance('8m');
      await worker.heartbeatJob(first.held);
    }
    await app.advance('10m');
    await expect(worker.completeJob(first.held)).rejects.toMatchObject(conflict('expired'));

    const second = await next();
    const failures = [{ code: 'lease_expired' }];
    expect(second).toMatchObject({ id: first.id, attempt: 2, idempotencyKey: first.idempotencyKey, failures });
    const late = [worker.completeJob, worker.heartbeatJob].map((call) => call(first.held));
    expect(new Set(await race([...late, worker.failJob({ ...first.held, message: '' })]))).toEqual(
      new Set(['conflict']),
    );
    const complete = (output: string) => outcomeOf(worker.completeJob({ ...second.held, output }));
    expect([await complete('a'), await complete('a'), await complete('b')]).toEqual(['ok', 'ok', 'conflict']);
    expect((await updates.take(5)).map(({ status }) => status).join()).toBe('READY,CLAIMED,READY,CLAIMED,COMPLETED');
  });

  it('fails by the retry policy, into a dead letter that has the history and can be retried', async () => {
    const { admin, worker, next } = await tenantWithWorker(app);
    await admin.configureQueue({ name: queue, retry: { attempts: 2, delay: '5m' } });
    const { id } = (await admin.enqueueJob({ queue, input: { n: 1 }, patient: 'p-1', sensitivity: 'PART2' })).job;
    const fail = async (more: object) => (await worker.failJob({ ...(await next()).held, message: '', ...more })).job;

    expect(await fail({ message: 'bad\0byte' })).toMatchObject({ status: 'READY', attempt: 2 });
    expect((await worker.claimJobs({ queue })).leases).toEqual([]);
    await app.advance('5m');
    expect(await fail({ code: 'payer_down' })).toMatchObject({ status: 'FAILED', attempt: 2 });
    const history = [{ code: 'job_failed', message: 'bad\uFFFDbyte' }, { code: 'payer_down' }];
    const [letter] = (await admin.deadLetters()).nodes;
    expect(letter).toMatchObject({ kind: 'JOB', source: queue, transient: true, failures: history });
    expect(letter).toMatchObject({ context: { input: { n: 1 } }, sensitivity: 'PART2', patients: ['p-1'] });

    await app.advance('15m');
    expect(await fail({ code: 'no_cover', transient: false })).toMatchObject({ status: 'FAILED', attempt: 1 });
    expect((await admin.deadLetters()).nodes).toMatchObject([
      { redrives: 1, nextRedriveAt: null, failures: [...history, { code: 'no_cover' }] },
    ]);
    await admin.retryDeadLetter({ id: letter!.id });
    await worker.completeJob((await next()).held);
    expect(await admin.job({ id })).toMatchObject({
      status: 'COMPLETED',
      deadLetter: { status: 'RETRIED', job: { id } },
    });
  });
});

describe('the job step', () => {
  const step = { id: 'work', type: 'job', queue };

  it("makes a job for each of its own attempts, under one key, and ends with the worker's output", async () => {
    const { admin, worker, next, define, trigger, reaches } = await tenantWithWorker(app);
    const key = await define({
      steps: [{ ...step, input: '{{ event.payload }}', priority: 3, retry: { delay: '0s' } }],
    });
    await admin.registerEventType({ name: key, sensitivity: 'PART2' });
    const id = await trigger(key, { n: 1 }, { patient: 'p-1', correlationId: 'c' });
    const first = await next();
    expect(first).toMatchObject({ input: { n: 1 }, priority: 3, sensitivity: 'PART2', patients: ['p-1'] });
    await worker.failJob({ ...first.held, message: 'Busy' });
    await next();
    await app.advance('31s');
    await worker.completeJob({ ...(await next()).held, output: { paid: true } });

    expect(await reaches(id, 'COMPLETED')).toMatchObject({ output: { paid: true } });
    const same = { idempotencyKey: first.idempotencyKey, correlationId: 'c' };
    expect((await admin.jobs({ filter: { executionId: id } })).nodes).toMatchObject([
      { ...same, attempt: 3, status: 'COMPLETED' },
      { ...same, attempt: 2, status: 'FAILED', failures: [{ code: 'lease_expired' }] },
      { ...same, attempt: 1, status: 'FAILED', failures: [{ message: 'Busy' }] },
    ]);
    expect((await admin.deadLetters()).nodes).toEqual([]);
  });

  it('fails at once if its job is cancelled or cannot be retried, and only the execution is a dead letter', async () => {
    const { admin, worker, next, run, reaches } = await tenantWithWorker(app);
    const refused = await run([step]);
    await worker.failJob({ ...(await next()).held, code: 'no_cover', message: 'Not covered', transient: false });
    expect((await reaches(refused, 'FAILED')).error).toMatchObject({ code: 'no_cover', message: 'Not covered' });
    const cancelled = await run([step]);
    await admin.cancelJob({ id: (await next()).id });
    expect((await reaches(cancelled, 'FAILED')).error).toMatchObject({ code: 'job_cancelled' });
    expect((await admin.deadLetters()).nodes.map(({ kind }) => kind)).toEqual(['EXECUTION', 'EXECUTION']);
  });

  it('cancels its job when it times out, and when its execution is cancelled', async () => {
    const { admin, worker, next, run, reaches } = await tenantWithWorker(app);
    const slow = await run([{ ...step, timeout: '5m', retry: { attempts: 1 } }]);
    const first = await next(queue, { visibilityTimeout: '1h' });
    await app.advance('5m');
    await reaches(slow, 'FAILED');
    const unwanted = await run([step]);
    const second = await next();
    await admin.cancelExecution({ id: unwanted });
    for (const { held } of [first, second])
      await expect(worker.heartbeatJob(held)).rejects.toMatchObject(conflict('CANCELLED'));
  });
});
