import { sql } from 'drizzle-orm';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';

import { advanceExecutions } from '../../src/core/executions/advance.js';
import { perform } from '../../src/core/executions/duty.js';
import { useApp } from '../support/app.js';
import { ask, steppedTenant, trail, undoable } from '../support/flows.js';

const app = useApp({ workers: false });
const tell = (id: string) => ({ id, type: 'notify', role: 'admin', title: id });

describe('a step that fails', () => {
  it.each([
    ['fixed', [60, 60, 60]],
    ['linear', [60, 120, 180]],
    ['exponential', [60, 120, 200]],
  ])('is tried again with a %s backoff, up to its cap', async (backoff, waits) => {
    const { run, settled, rows } = await steppedTenant(app);
    const id = await run([{ type: 'fail', message: 'No', retry: { backoff, delay: '1m', maxDelay: '200s' } }]);
    for (const seconds of waits) {
      const { status, steps } = await settled(id);
      const waited = (await rows('executions'))[0].wake_at - Date.parse(steps.nodes.at(-1)!.finishedAt!);
      expect([status, waited]).toEqual(['RETRY_PENDING', seconds * 1000]);
      await app.advance(`${seconds}s`);
    }
    const { status, steps } = await settled(id);
    expect([status, steps.nodes.map(({ attempt }) => attempt)]).toEqual(['FAILED', [1, 2, 3, 4]]);
  });

  it('by its time-out has its task cancelled at each attempt, and goes on through onError', async () => {
    const { run, settled } = await steppedTenant(app);
    const onError = [{ id: 'instead', type: 'set', values: { why: '{{ steps.ask.error.code }}' } }];
    const id = await run([{ ...ask, timeout: '1h', retry: { attempts: 2, delay: '1m' }, onError }]);
    await settled(id);
    expect(await settled(id, '1h')).toMatchObject({ status: 'RETRY_PENDING' });
    expect(trail(await settled(id, '1m'))).toEqual(['ask FAILED', 'ask WAITING']);
    expect(await settled(id, '1h')).toMatchObject({
      status: 'COMPLETED',
      output: { why: 'timed_out' },
      tasks: { nodes: [{ status: 'CANCELLED' }, { status: 'CANCELLED' }] },
    });
  });
});

describe('compensation', () => {
  const saga = [undoable('a'), tell('once'), undoable('c'), ask];

  it.each([
    ['FAILED', 'task_failed'],
    ['TIMED_OUT', 'timed_out'],
    ['CANCELLED', 'cancelled'],
  ])('undoes completed steps in reverse on the way to %s', async (status, code) => {
    const { admin, run, taskOf, settled, told } = await steppedTenant(app);
    const id = await run(saga, {}, { timeout: '2h' });
    const task = await taskOf(id);
    if (status === 'FAILED') await admin.failTask(task);
    if (status === 'CANCELLED') await admin.cancelExecution({ id });
    const ended = await settled(id, '2h');
    const tasks = { nodes: [{ status: status === 'FAILED' ? 'FAILED' : 'CANCELLED' }] };
    expect(ended).toMatchObject({ status, error: { code }, tasks });
    expect(await told()).toEqual(['once', 'Undid c', 'Undid a']);
    expect(ended.steps.nodes.flatMap((run) => (run.compensatedAt ? run.stepId : []))).toEqual(['a', 'c']);
    expect((await admin.deadLetters()).nodes).toHaveLength(status === 'CANCELLED' ? 0 : 1);
  });

  it('has a retry repeat only the steps that were undone, or whose tasks were cancelled', async () => {
    const { admin, run, taskOf, settled } = await steppedTenant(app);
    const open = { type: 'task', title: 'Open' };
    const id = await run([{ ...open, id: 'own' }, { ...open, id: 'free', detach: true }, ...saga]);
    await admin.failTask(await taskOf(id));
    const failed = await settled(id);
    expect(failed.tasks.nodes.map(({ status }) => status)).toEqual(['FAILED', 'READY', 'CANCELLED']);
    await admin.retryDeadLetter({ id: (await admin.deadLetters()).nodes[0]!.id });
    await admin.completeTask(await taskOf(id));
    const again = trail(await settled(id)).slice(failed.steps.nodes.length);
    expect(again).toEqual(['own COMPLETED', 'a COMPLETED', 'c COMPLETED', 'ask COMPLETED']);
  });

  it('waits for a person, goes past an undoing that fails, and takes that up at a retry', async () => {
    const { admin, run, taskOf, settled, told } = await steppedTenant(app);
    const id = await run([undoable('a'), { ...tell('b'), compensate: [{ ...ask, id: 'refund' }] }, ask]);
    await settled(id);
    expect((await admin.cancelExecution({ id })).execution.status).toBe('COMPENSATING');
    await admin.failTask(await taskOf(id));
    expect(await settled(id)).toMatchObject({
      status: 'FAILED',
      error: { code: 'compensation_failed', stepId: 'refund' },
    });
    await admin.retryDeadLetter({ id: (await admin.deadLetters()).nodes[0]!.id });
    await admin.completeTask(await taskOf(id));
    expect(await settled(id)).toMatchObject({ status: 'CANCELLED' });
    expect(await told()).toEqual(['b', 'Undid a']);
  });

  it('counts a task that is completed while the turn is cancelling it', async () => {
    const { admin, run, taskOf, settled, told } = await steppedTenant(app);
    const id = await run([undoable('ask', ask), tell('never')]);
    const task = await taskOf(id);
    const blocker = new pg.Client(app.database.superuserUrl);
    await blocker.connect();
    onTestFinished(() => blocker.end());
    await blocker.query('BEGIN');
    await blocker.query('SELECT FROM caregate.tasks WHERE id = $1 FOR UPDATE', [task.id]);
    const waiting = () =>
      app.database.sql(`SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`);

    const completing = admin.completeTask(task);
    await expect.poll(waiting).toHaveLength(1);
    const cancelling = admin.cancelExecution({ id });
    await expect.poll(waiting).toHaveLength(2);
    await blocker.query('COMMIT');
    await Promise.all([completing, cancelling]);
    expect(trail(await settled(id))).toEqual(['ask COMPLETED', 'undo-ask COMPLETED']);
    expect(await told()).toEqual(['Undid ask']);
  });
});

describe('a child', () => {
  it('returns its output, whether it ends at once or later', async () => {
    const { define, run, settled } = await steppedTenant(app);
    const quick = await define({ steps: [tell('a')], output: '{{ input }}' });
    const slow = await define({ steps: [{ type: 'sleep', for: '1h' }], output: '{{ input }}' });
    const steps = [{ type: 'workflow', workflow: '{{ item }}', input: '{{ index }}' }];
    const id = await run([{ type: 'forEach', items: [slow, quick, slow], steps }]);
    expect(await settled(id)).toMatchObject({ status: 'WAITING' });
    expect(await settled(id, '1h')).toMatchObject({ status: 'COMPLETED', output: [0, 1, 2] });
  });

  it('fails its parent when it fails or is cancelled', async () => {
    const { admin, define, run, settle, settled } = await steppedTenant(app);
    const workflow = await define({ steps: [ask] });
    for (const code of ['task_failed', 'cancelled']) {
      const id = await run([{ id: 'call', type: 'workflow', workflow }]);
      await settle();
      const [task] = (await admin.tasks()).nodes;
      if (code === 'task_failed') await admin.failTask({ id: task!.id });
      else await admin.cancelExecution({ id: (await admin.executions()).nodes[0]!.id });
      const error = { code, stepId: 'call', message: expect.stringContaining(workflow) };
      expect(await settled(id)).toMatchObject({ status: 'FAILED', error });
    }
  });

  it("follows its parent's cancellation, unless it is detached", async () => {
    const { admin, define, run, settle, standings, told } = await steppedTenant(app);
    const call = { type: 'workflow', workflow: await define({ steps: [undoable('a'), ask] }) };
    const id = await run([{ ...call, wait: false, detach: true }, { ...call, wait: false }, call]);
    await settle();
    await admin.cancelExecution({ id });
    expect(await standings()).toEqual(['CANCELLED', 'WAITING', 'CANCELLED', 'CANCELLED']);
    expect(await told()).toEqual(['Undid a', 'Undid a']);
  });

  it('is undone if it could have ended in the very turn in which its parent gave up on it', async () => {
    const { admin, define, run, settle, standings, told } = await steppedTenant(app);
    const workflow = await define({ steps: [undoable('a'), ask] });
    await run([undoable('call', { type: 'workflow', workflow, timeout: '1h' })]);
    await settle();
    await admin.completeTask({ id: (await admin.tasks()).nodes[0]!.id });
    expect(await standings('1h')).toEqual(['FAILED', 'CANCELLED']);
    expect(await told()).toEqual(['Undid a']);
  });

  it('is heard by a parent that times out in the same turn, and whose ID came from a clock that is ahead', async () => {
    const { admin, define, settle, standings } = await steppedTenant(app);
    const workflow = await define({ steps: [ask] });
    const key = await define({ steps: [{ type: 'workflow', workflow, timeout: '1h' }] });
    const { id } = (await admin.startWorkflow({ key })).execution;
    await app.database.sql('UPDATE caregate.executions SET id = $2 WHERE id = $1', [id, `f${id.slice(1)}`]);
    await settle();
    await admin.completeTask({ id: (await admin.tasks()).nodes[0]!.id });
    expect(await standings('1h')).toEqual(['COMPLETED', 'COMPLETED']);
  });
});

it('keeps a worker that hung, and so lost its session, from committing after another has taken over', async () => {
  const { id: organizationId, run, turn, settled } = await steppedTenant(app);
  const id = await run([{ id: 'open', type: 'task', title: 'Once' }]);
  const hung = perform(app.services, organizationId, advanceExecutions, async ({ orm }) => {
    const name = 'idle_in_transaction_session_timeout';
    expect(await orm.execute(sql`SELECT current_setting(${name}) AS lease`)).toEqual([{ lease: '15s' }]);
    await orm.execute(sql`SELECT set_config(${name}, '50ms', true)`);
    await turn();
  });
  await expect(hung).rejects.toThrow(/SQLSTATE (25P03|08000)/);
  expect(await settled(id)).toMatchObject({ status: 'COMPLETED', steps: { nodes: [{}] }, tasks: { nodes: [{}] } });
});
