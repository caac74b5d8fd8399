import { describe, expect, it } from 'vitest';

import { ExecutionUpdatedDocument, WorkflowUpdatedDocument } from '../generated/graphql.js';
import { useApp } from '../support/app.js';
import { outcomeOf, times } from '../support/calls.js';
import { ask, steppedTenant, trail, undoable } from '../support/flows.js';

const app = useApp({ workers: false });
const tell = (id: string, title = id) => ({ id, type: 'notify', role: 'admin', title });

describe('cancelling', () => {
  it('ends an execution that has not started without running anything, and only once', async () => {
    const { admin, run, settled } = await steppedTenant(app);
    const id = await run([tell('never')]);
    const cancelled = { status: 'CANCELLED', error: { message: 'Cancelled: Wrong chart' }, startedAt: null };
    expect((await admin.cancelExecution({ id, reason: 'Wrong chart' })).execution).toMatchObject(cancelled);
    expect(trail(await settled(id))).toEqual([]);
    for (const action of [admin.cancelExecution, admin.pauseExecution, admin.resumeExecution]) {
      await expect(action({ id })).rejects.toThrow('already ended, as CANCELLED');
    }
  });

  it("reaches all of a workflow's executions, paused or queued, and no others", async () => {
    const { admin, define, trigger, run, settle, standings, told } = await steppedTenant(app);
    const key = await define({ steps: [undoable('a'), ask] });
    const [id] = [await trigger(key), await trigger(key), await run([ask])];
    await settle();
    await admin.pauseExecution({ id });
    await trigger(key);
    expect(await admin.cancelWorkflow({ key })).toEqual({ count: 3 });
    await trigger(key);
    expect(await standings()).toEqual(['CANCELLED', 'CANCELLED', 'WAITING', 'CANCELLED', 'WAITING']);
    expect(await told()).toEqual(['Undid a', 'Undid a']);
  });
});

describe('pausing', () => {
  it('keeps the answers that come meanwhile, and moves the deadline by as long, live', async () => {
    const { admin, run, taskOf, settled } = await steppedTenant(app);
    const live = admin.subscribe(ExecutionUpdatedDocument, {
      after: await admin.updateCursor(),
      filter: { held: true },
    });
    const id = await run([ask, { ...ask, id: 'again' }], {}, { timeout: '2h' });
    const task = await taskOf(id);
    await expect(admin.resumeExecution({ id })).rejects.toMatchObject({ code: 'conflict' });
    await admin.pauseExecution({ id });
    await admin.completeTask(task);
    expect(trail(await settled(id, '5h'))).toEqual(['ask WAITING']);
    expect(await live.take(1)).toMatchObject([{ status: 'WAITING', execution: { id } }]);
    await admin.resumeExecution({ id });
    expect(trail(await settled(id))).toEqual(['ask COMPLETED', 'again WAITING']);
    expect(await settled(id, '119m')).toMatchObject({ status: 'WAITING' });
    expect(await settled(id, '1m')).toMatchObject({ status: 'TIMED_OUT' });
  });

  it('holds all of a workflow, and lets it go on in order, live', async () => {
    const { admin, define, trigger, taskOf, standings, told } = await steppedTenant(app);
    const key = await define({ steps: [tell('a', '{{ event.payload.n }}'), ask], timeout: '2h' });
    const [answered, , own] = [
      await trigger(key, { n: 0 }),
      await trigger(key, { n: 1 }),
      await trigger(key, { n: 2 }),
    ];
    const task = await taskOf(answered);
    await admin.pauseExecution({ id: own });
    const workflows = admin.subscribe(WorkflowUpdatedDocument, { after: await admin.updateCursor() });
    await admin.pauseWorkflow({ key });
    expect(await workflows.take(1)).toMatchObject([{ workflow: { pausedAt: expect.any(String) } }]);
    await admin.completeTask(task);
    await admin.publishEvents({ events: times(2, (n) => ({ type: key, payload: { n: n + 3 } })) });
    const held = 'WORKFLOW_PAUSED';
    expect(await standings('3h')).toEqual([held, held, 'PAUSED', held, held]);

    const live = admin.subscribe(ExecutionUpdatedDocument, { after: await admin.updateCursor() });
    await admin.resumeWorkflow({ key });
    expect(await standings()).toEqual(['COMPLETED', 'WAITING', 'PAUSED', 'WAITING', 'WAITING']);
    expect(await told()).toEqual(['0', '1', '2', '3', '4']);
    expect((await live.take(4)).map(({ status }) => status)).toEqual(['COMPLETED', 'WAITING', 'WAITING', 'WAITING']);
  });
});

describe('a rerun', () => {
  it('starts from the top or from a chosen step, on either version', async () => {
    const { admin, define, trigger, taskOf, settled, told } = await steppedTenant(app);
    const steps = (verb: string) => [ask, tell('say', `${verb} {{ steps.ask.output }} {{ event.payload.n }}`)];
    const key = await define({ steps: steps('Said') });
    const id = await trigger(key, { n: 1 }, { patient: 'p1' });
    await expect(admin.rerunExecution({ id })).rejects.toMatchObject({ code: 'conflict' });
    await admin.completeTask({ ...(await taskOf(id)), output: 'yes' });
    await settled(id);
    await define({ key, steps: steps('Told') });
    const rerun = async (input: object) => settled((await admin.rerunExecution({ id, ...input })).execution.id);

    expect(await rerun({})).toMatchObject({ status: 'WAITING', startKind: 'RERUN', patients: ['p1'] });
    expect(trail(await rerun({ fromStep: 'say' }))).toEqual(['ask SKIPPED', 'say COMPLETED']);
    await rerun({ fromStep: 'say', useCurrentVersion: true });
    expect(await told()).toEqual(['Said yes 1', 'Said yes 1', 'Told yes 1']);
    await expect(rerun({ fromStep: 'nowhere' })).rejects.toMatchObject({ fields: { fromStep: expect.any(String) } });
    await admin.disableWorkflow({ key });
    await expect(rerun({})).rejects.toThrow('is disabled');
  });

  it('repeats an earlier step that was undone', async () => {
    const { admin, run, taskOf, settled } = await steppedTenant(app);
    const id = await run([undoable('a'), tell('b'), ask]);
    await admin.failTask(await taskOf(id));
    await settled(id);
    const { execution } = await admin.rerunExecution({ id, fromStep: 'ask' });
    expect(trail(await settled(execution.id))).toEqual(['a COMPLETED', 'b SKIPPED', 'ask WAITING']);
  });
});

describe('migrating', () => {
  it('says in a dry run which cannot move and why, and then moves the others, live', async () => {
    const { admin, define, trigger, taskOf, settled, told } = await steppedTenant(app);
    const key = await define({ steps: [ask, { ...ask, id: 'dropped' }] });
    const [early, late] = [await trigger(key), await trigger(key)];
    await admin.completeTask(await taskOf(late));
    await settled(late);
    const queued = await trigger(key);
    await define({ key, steps: [ask, tell('new')] });
    const results = [
      { execution: { id: early }, movable: true },
      { execution: { id: late }, movable: false, obstacles: [expect.stringContaining('"dropped"')] },
      { execution: { id: queued }, movable: true },
    ];
    const versions = () =>
      Promise.all([early, late, queued].map(async (id) => (await admin.execution({ id })).workflow.version));
    expect(await admin.migrateExecutions({ key, dryRun: true })).toMatchObject({ results, nextCursor: null });
    expect(await versions()).toEqual([1, 1, 1]);

    const live = admin.subscribe(ExecutionUpdatedDocument, { after: await admin.updateCursor() });
    expect(await admin.migrateExecutions({ key })).toMatchObject({ results });
    expect(await versions()).toEqual([2, 1, 2]);
    expect((await live.take(2)).map(({ execution }) => execution.id)).toEqual([early, queued]);
    await admin.completeTask(await taskOf(early));
    expect(await settled(early)).toMatchObject({ status: 'COMPLETED', tasks: { nodes: [{}] } });
    expect(await told()).toEqual(['new']);
  });

  it('takes the chosen executions and versions, a page at a time', async () => {
    const { admin, define, trigger, run } = await steppedTenant(app);
    const key = await define({ steps: [ask] });
    const id = await trigger(key);
    await admin.publishEvents({ events: times(500, () => ({ type: key })) });
    for (const title of ['Two', 'Three']) await define({ key, steps: [{ ...ask, title }] });
    const { results, nextCursor: after } = await admin.migrateExecutions({ key, dryRun: true });
    const rest = await admin.migrateExecutions({ key, dryRun: true, after });
    expect([results.length, rest.results.length, rest.nextCursor]).toEqual([500, 1, null]);
    expect((await admin.migrateExecutions({ key, toVersion: 2, executionIds: [id] })).results).toHaveLength(1);
    expect((await admin.migrateExecutions({ key, fromVersion: 2 })).results).toMatchObject([{ execution: { id } }]);
    expect(await outcomeOf(admin.migrateExecutions({ key, toVersion: 9 }))).toBe('not_found');
    expect(await outcomeOf(admin.migrateExecutions({ key, executionIds: [await run([ask])] }))).toBe('invalid_input');
  });

  it('refuses a retry on a version that could not undo what has run', async () => {
    const { admin, define, trigger, taskOf, settle } = await steppedTenant(app);
    const key = await define({
      steps: [
        { ...tell('a'), compensate: [ask] },
        { type: 'fail', message: 'No' },
      ],
    });
    await admin.failTask(await taskOf(await trigger(key)));
    await settle();
    await define({ key, steps: [tell('a')] });
    expect(await admin.retryDeadLetters({ filter: {}, useCurrentVersion: true })).toMatchObject({
      count: 0,
      skipped: [{ reason: expect.stringContaining('could not undo') }],
    });
  });
});
