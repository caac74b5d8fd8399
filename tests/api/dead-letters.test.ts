import { describe, expect, it } from 'vitest';

import { replyTo } from '../../src/core/executions/signals.js';
import { runWork } from '../../src/core/work.js';
import { DeadLetterUpdatedDocument, WorkflowUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { race, times } from '../support/calls.js';
import { ask, failIfBad, steppedTenant, undoable } from '../support/flows.js';

const app = useApp({ workers: false });
const fail = { id: 'stop', type: 'fail', message: 'No' };

describe('a dead letter', () => {
  it('holds the context and the history, and opens again when a retry fails, live', async () => {
    const { admin, run, taskOf, settle } = await steppedTenant(app);
    const live = admin.subscribe(DeadLetterUpdatedDocument, { after: await admin.updateCursor() });
    const executionId = await run([ask], { n: 1 });
    await admin.failTask({ ...(await taskOf(executionId)), reason: 'First' });
    await settle();
    const { id } = (await admin.deadLetters()).nodes[0]!;
    expect(await race(times(3, () => admin.retryDeadLetter({ id })))).toEqual(['conflict', 'conflict', 'ok']);
    await admin.failTask({ ...(await taskOf(executionId)), reason: 'Second' });
    await settle();
    expect((await admin.resolveDeadLetter({ id, note: 'By phone' })).deadLetter).toMatchObject({
      kind: 'EXECUTION',
      execution: { id: executionId },
      context: { stepId: 'ask', event: { payload: { n: 1 } } },
      failures: [{ message: 'The task failed: First' }, { message: 'The task failed: Second' }],
      failureCount: 2,
      nextRedriveAt: null,
      note: 'By phone',
    });
    await expect(admin.discardDeadLetter({ id })).rejects.toThrow('already RESOLVED');
    expect((await live.take(4)).map(({ status }) => status)).toEqual(['PENDING', 'RETRIED', 'PENDING', 'RESOLVED']);
  });

  it('is filed for a message with a NUL in it, and for a turn that cannot be stored, and the batch goes on', async () => {
    const { id: organizationId, admin, run, taskOf, standings, settled, told } = await steppedTenant(app);
    const [nul, poisoned, sound] = [
      await run([ask]),
      await run([undoable('a'), ask, { ...ask, id: 'b', title: 'Poison' }]),
      await run([ask]),
    ];
    for (const task of [await taskOf(poisoned), await taskOf(sound)]) await admin.completeTask(task);
    const runId = (await admin.execution({ id: nul })).steps.nodes[0]!.id;
    // The API refuses such text, but a reply may carry what another system said.
    const reply = { ok: false as const, error: { code: 'remote', message: 'a\0b\ud800' } };
    await runWork(app.services, organizationId, (work) => replyTo(work, nul, runId, reply));
    await app.database.sql(`ALTER TABLE caregate.tasks ADD CONSTRAINT poison CHECK (title <> 'Poison')`);
    expect(await standings()).toEqual(['FAILED', 'FAILED', 'COMPLETED']);
    expect((await admin.deadLetters({ filter: { errorCode: 'remote' } })).nodes).toMatchObject([
      { errorMessage: 'a\uFFFDb\uFFFD' },
    ]);

    await app.database.sql('ALTER TABLE caregate.tasks DROP CONSTRAINT poison');
    await admin.retryDeadLetters({ filter: { errorCode: 'internal_error' } });
    expect(await settled(poisoned)).toMatchObject({ status: 'WAITING' });
    expect(await told()).toEqual(['Undid a']);
  });

  it('is retried, resolved or discarded by filter, a page at a time', async () => {
    const { admin, define, trigger, settle, standings } = await steppedTenant(app);
    const failing = (key: string, code: string) => define({ key, steps: [{ ...fail, code }], circuitBreaker: 'none' });
    await trigger(await failing('mended', 'one'));
    await trigger(await failing('known', 'two'));
    const type = await failing('noisy', 'three');
    await admin.publishEvents({ events: times(500, () => ({ type })) });
    await trigger(type);
    await settle();
    expect(await admin.resolveDeadLetters({ filter: { errorCode: 'two' } })).toEqual({ count: 1, nextCursor: null });
    const filter = { source: type };
    const { count, nextCursor: after } = await admin.discardDeadLetters({ filter });
    expect([count, await admin.discardDeadLetters({ filter, after })]).toEqual([500, { count: 1, nextCursor: null }]);

    await define({ key: 'mended', steps: [ask] });
    expect(await admin.retryDeadLetters({ filter: {}, useCurrentVersion: true })).toMatchObject({
      count: 1,
      skipped: [],
    });
    await standings();
    expect((await admin.executions({ filter: { workflowKey: 'mended' } })).nodes).toMatchObject([
      { status: 'WAITING' },
    ]);
    expect(await admin.deadLetterDepth()).toEqual({ pending: 0, threshold: 100 });
  });

  it("of a child is not retried beside its parent's, which would do the work twice", async () => {
    const { admin, define, run, settle, standings } = await steppedTenant(app);
    await run([{ type: 'workflow', workflow: await define({ steps: [ask] }) }]);
    await settle();
    await admin.failTask({ id: (await admin.tasks()).nodes[0]!.id });
    await settle();
    const skipped = [{ reason: expect.stringContaining('parent') }];
    expect(await admin.retryDeadLetters({ filter: {} })).toMatchObject({ count: 1, skipped });
    expect(await standings()).toEqual(['WAITING', 'FAILED', 'WAITING']);
  });

  it('that is transient is redriven every 15 minutes, three times, and then admins are told', async () => {
    const { admin, run, settle, told } = await steppedTenant(app);
    await run([{ ...fail, transient: true }], {}, { key: 'flaky' });
    await run([fail]);
    const counts = async (after?: string) => {
      await settle(after);
      return (await admin.deadLetters()).nodes.map(({ failureCount }) => failureCount);
    };
    expect([await counts(), await counts('14m'), await counts('1m'), await counts('15m')]).toEqual([
      [1, 1],
      [1, 1],
      [1, 2],
      [1, 3],
    ]);
    expect(await told()).toEqual([]);
    expect([await counts('15m'), await counts('1h')]).toEqual([
      [1, 4],
      [1, 4],
    ]);
    expect(await told()).toEqual(['A dead letter of flaky needs a person']);
  });

  it('is not redriven once it is closed, or its execution has been rerun', async () => {
    const { admin, run, settle } = await steppedTenant(app);
    const [id] = [await run([{ ...fail, transient: true }]), await run([{ ...fail, transient: true }])];
    await settle();
    const [discarded, rerun] = (await admin.deadLetters()).nodes;
    await admin.discardDeadLetter({ id: discarded!.id });
    await admin.rerunExecution({ id });
    await settle('15m');
    expect((await admin.deadLetters()).nodes.slice(1)).toMatchObject([
      { status: 'DISCARDED', redrives: 0 },
      { id: rerun!.id, status: 'PENDING', redrives: 0, nextRedriveAt: null },
    ]);
  });

  it('tells admins once each time that the depth passes the threshold', async () => {
    const { admin, define, trigger, settle, told } = await steppedTenant(app);
    await admin.setDeadLetterThreshold({ threshold: 1 });
    const type = await define({ steps: [fail] });
    const oneMore = async () => (await trigger(type), await settle(), (await told()).length);
    expect([await oneMore(), await oneMore(), await oneMore()]).toEqual([0, 1, 1]);
    await admin.discardDeadLetters({ filter: {} });
    expect([await oneMore(), await oneMore()]).toEqual([1, 2]);
  });
});

describe('the circuit breaker', () => {
  const HELD = 'CIRCUIT_OPEN';

  async function tripped() {
    const tenant = await steppedTenant(app);
    const steps = [failIfBad(), { type: 'notify', role: 'staff', title: '{{ event.payload.n }}' }];
    const key = await tenant.define({ key: 'shaky', steps, circuitBreaker: { failures: 2, cooldown: '5m' } });
    const live = tenant.admin.subscribe(WorkflowUpdatedDocument, { after: await tenant.admin.updateCursor() });
    const send = (n: number, bad = false) => tenant.trigger(key, { n, bad });
    const ids = [
      await send(0, true),
      await send(1),
      await send(2, true),
      await send(3, true),
      await send(4, true),
      await send(5),
    ];
    expect(await tenant.standings()).toEqual(['FAILED', 'COMPLETED', 'FAILED', 'FAILED', HELD, HELD]);
    return {
      ...tenant,
      key,
      ids,
      live,
      send,
      rest: async (after?: string) => (await tenant.standings(after)).slice(4),
    };
  }

  it('opens, holds new work, probes with the oldest, and closes in order', async () => {
    const { send, rest, live, told, rows } = await tripped();
    expect(await live.take(1)).toMatchObject([{ workflow: { circuit: { open: true, failures: 2 } } }]);
    await send(6);
    expect(await rest('4m')).toEqual([HELD, HELD, HELD]);
    expect(await rest('1m')).toEqual(['FAILED', HELD, HELD]);
    await app.advance('5m');
    await send(7);
    expect(await rest()).toEqual(['FAILED', 'COMPLETED', 'COMPLETED', 'COMPLETED']);
    const sent = (await rows('notifications')).filter(({ audience }) => audience === 'role:staff');
    expect(sent.sort((a, b) => a.id.localeCompare(b.id)).map(({ title }) => title)).toEqual(['1', '5', '6', '7']);
    expect(await told()).toEqual(['The workflow shaky keeps failing', 'The workflow shaky is running again']);
    expect((await live.take(2))[1]).toMatchObject({ workflow: { circuit: { open: false, failures: 0 } } });
  });

  it.each([
    ['pauseExecution', 'PAUSED'],
    ['cancelExecution', 'CANCELLED'],
  ] as const)('probes with the next after %s of the oldest', async (action, standing) => {
    const { admin, ids, rest } = await tripped();
    await admin[action]({ id: ids[4]! });
    expect(await rest()).toEqual([standing, HELD]);
    expect(await rest('5m')).toEqual([standing, 'COMPLETED']);
  });

  it('is closed by hand, or by a version that has none', async () => {
    const [first, second] = [await tripped(), await tripped()];
    await first.admin.resetCircuit({ key: first.key });
    expect(await first.rest()).toEqual(['FAILED', 'COMPLETED']);
    await second.define({ key: second.key, steps: [ask], circuitBreaker: 'none' });
    expect(await second.rest('5m')).toEqual(['FAILED', 'COMPLETED']);
  });
});
