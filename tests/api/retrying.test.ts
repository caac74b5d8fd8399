import { describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { ask, steppedTenant, undoable } from '../support/flows.js';

const app = useApp({ workers: false });
const fail = { type: 'fail', message: 'No' };
const tell = (title: string) => ({ type: 'notify', role: 'admin', title });

describe('a long inbox', () => {
  const when = { fact: 'event', path: '$.payload.mine', operator: 'equal', value: true };
  const wait = { type: 'waitForEvent', event: 'ping', correlationId: '*', when };

  /** A paused execution with 250 events in its inbox that do not match. */
  async function flooded(steps: object[]) {
    const tenant = await steppedTenant(app);
    const { admin, run, settle } = tenant;
    await admin.registerEventType({ name: 'ping' });
    const id = await run(steps);
    await settle();
    await admin.pauseExecution({ id });
    await admin.publishEvents({ events: times(250, () => ({ type: 'ping' })) });
    await settle();
    return { ...tenant, id };
  }

  it('is taken over several turns, and timers wait for it', async () => {
    const { admin, id, turn, rows, settle, settled } = await flooded([
      { type: 'parallel', join: 'first', branches: [[{ type: 'sleep', for: '1h' }], [wait]] },
    ]);
    await admin.publishEvent({ type: 'ping', payload: { mine: true } });
    await settle('2h');
    await admin.resumeExecution({ id });
    await turn();
    expect(await rows('signals')).toHaveLength(151);
    expect(await settled(id)).toMatchObject({ status: 'COMPLETED', output: { branch: 1 } });
    expect(await rows('signals')).toEqual([]);
  });

  it('lets a cancellation through, and an answer at its end still counts', async () => {
    const { admin, id, taskOf, told, settle, rows } = await flooded([
      { type: 'parallel', branches: [[undoable('ask', ask)], [wait]] },
    ]);
    await admin.completeTask(await taskOf(id));
    expect((await admin.cancelExecution({ id })).execution.status).toBe('CANCELLED');
    expect(await told()).toContain('Undid ask');
    await settle();
    expect(await rows('signals')).toEqual([]);
  });
});

describe('a failed child', () => {
  it('is gone on from by the next, at any depth, under the same idempotency key', async () => {
    const { admin, define, run, settle, told, rows } = await steppedTenant(app);
    const job = { type: 'job', queue: 'work', timeout: '1m', retry: { attempts: 1 } };
    const inner = await define({ steps: [tell('Inner'), undoable('a'), job] });
    const outer = await define({ steps: [tell('Outer'), { type: 'workflow', workflow: inner }] });
    await run([{ type: 'workflow', workflow: outer, retry: { attempts: 2, delay: '0s' } }], {}, { key: 'top' });
    for (const after of [undefined, '1m', '1m']) await settle(after);
    expect(await admin.retryDeadLetters({ filter: {} })).toMatchObject({ count: 1 });
    await settle();
    expect(await told()).toEqual(['Outer', 'Inner', 'Undid a', 'Undid a']);
    const keys = (await rows('jobs')).map((row) => row.idempotency_key);
    expect(keys).toEqual(times(3, () => keys[0]));
  });

  it.each([{ onError: 'continue' }, { retry: { delay: '1h' } }])(
    'is not retried under a step with %j',
    async (more) => {
      const { admin, define, run, settle } = await steppedTenant(app);
      await run([{ type: 'workflow', workflow: await define({ steps: [fail] }), ...more }]);
      await settle();
      const skipped = [{ reason: expect.stringContaining('moved on') }];
      expect(await admin.retryDeadLetters({ filter: {} })).toMatchObject({ count: 0, skipped });
    },
  );

  it('only finishes its undoing once its parent has moved on', async () => {
    const { admin, define, run, settle, standings } = await steppedTenant(app);
    const workflow = await define({ steps: [{ ...tell('Did'), compensate: [ask] }, fail] });
    await run([{ type: 'workflow', workflow, onError: 'continue' }]);
    const newestTask = async () => (await settle(), { id: (await admin.tasks()).nodes[0]!.id });
    await admin.failTask(await newestTask());
    await settle();
    await admin.retryDeadLetters({ filter: {} });
    await admin.completeTask(await newestTask());
    expect(await standings()).toEqual(['COMPLETED', 'CANCELLED']);
  });

  it('is not redriven after its parent is cancelled, unless it is detached', async () => {
    const { admin, define, run, settle } = await steppedTenant(app);
    const call = { type: 'workflow', workflow: await define({ steps: [{ ...fail, transient: true }] }), wait: false };
    const id = await run([call, { ...call, detach: true }, ask]);
    await settle();
    await admin.cancelExecution({ id });
    await settle('15m');
    expect((await admin.deadLetters()).nodes).toMatchObject([
      { redrives: 1 },
      { redrives: 0, status: 'PENDING', nextRedriveAt: null },
    ]);
  });
});

it('throttles retries', async () => {
  const { admin, define, trigger, settle, standings } = await steppedTenant(app);
  const key = await define({ steps: [fail], flow: { throttle: { limit: 1, per: '1h' } } });
  await trigger(key);
  await trigger(key);
  for (const after of [undefined, '1h', '1h']) await settle(after);
  await admin.retryDeadLetters({ filter: {} });
  expect(await standings()).toEqual(['FAILED', 'THROTTLE']);
  expect(await standings('1h')).toEqual(['FAILED', 'FAILED']);
});

it('warns of a sleep until some time under the default timeout', async () => {
  const { admin } = await app.createTenant();
  const steps = [{ type: 'sleep', until: '{{ input }}' }];
  const warnings = async (timeout?: string) =>
    (await admin.publishWorkflow({ source: JSON.stringify({ key: 'nap', timeout, steps }) })).warnings;
  expect(await warnings()).toMatchObject([{ suggestion: expect.stringContaining('Set timeout') }]);
  expect(await warnings('none')).toEqual([]);
});
