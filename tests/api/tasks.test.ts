import { randomUUID } from 'node:crypto';

import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { outcomeOf, race, times } from '../support/calls.js';
import { connect } from '../support/client.js';

const app = useApp();
const title = 'Call back';

/** Mutation → the status that it gives, from each status that it takes. */
const transitions = {
  claimTask: { READY: 'IN_PROGRESS' },
  reassignTask: { READY: 'READY', IN_PROGRESS: 'READY', ON_HOLD: 'ON_HOLD' },
  holdTask: { READY: 'ON_HOLD', IN_PROGRESS: 'ON_HOLD' },
  resumeTask: { ON_HOLD: 'READY' },
  completeTask: { READY: 'COMPLETED', IN_PROGRESS: 'COMPLETED' },
  failTask: { READY: 'FAILED', IN_PROGRESS: 'FAILED', ON_HOLD: 'FAILED' },
  cancelTask: { READY: 'CANCELLED', IN_PROGRESS: 'CANCELLED', ON_HOLD: 'CANCELLED' },
};

it.each([
  ['READY', undefined],
  ['IN_PROGRESS', 'claimTask'],
  ['ON_HOLD', 'holdTask'],
  ['COMPLETED', 'completeTask'],
  ['FAILED', 'failTask'],
  ['CANCELLED', 'cancelTask'],
] as const)('moves a task that is %s only along its edges', async (from, wayThere) => {
  const { admin } = await app.createTenant();
  for (const name of Object.keys(transitions) as (keyof typeof transitions)[]) {
    const { id } = (await admin.createTask({ title })).task;
    if (wayThere) await admin[wayThere]({ id });
    const to = (transitions[name] as Record<string, string>)[from];
    expect(await outcomeOf(admin[name]({ id })), name).toBe(to ? 'ok' : 'conflict');
    const { status, closedAt } = await admin.task({ id });
    expect(status, name).toBe(to ?? from);
    expect(closedAt !== null, name).toBe(['COMPLETED', 'FAILED', 'CANCELLED'].includes(status));
  }
});

it('keeps what a task was given, and refuses an assignment to nobody', async () => {
  const { admin, personWith } = await app.createTenant();
  const nurse = await personWith('staff');
  const stranger = await (await app.createTenant()).personWith('staff');
  const given = { title, priority: 'STAT', intent: 'PLAN', dueAt: '2030-01-01T00:00:00.000Z', patient: 'p' } as const;
  const { id } = (await admin.createTask({ ...given, assigneeId: nurse.principalId })).task;
  await nurse.completeTask({ id, output: '42' });
  expect(await admin.task({ id })).toMatchObject({ ...given, assignee: { id: nurse.principalId }, output: '42' });
  for (const wrong of [{ assignRole: 'staf' }, { assigneeId: stranger.principalId }, { title: ' ' }]) {
    await expect(admin.createTask({ title, ...wrong })).rejects.toMatchObject({
      code: 'invalid_input',
      fields: { [Object.keys(wrong)[0]!]: expect.any(String) },
    });
  }
  await expect(admin.claimTask({ id: randomUUID() })).rejects.toMatchObject({ code: 'not_found' });
});

it("lets staff work on their own and their role's tasks, and a manager on any", async () => {
  const { admin, personWith, keyWith } = await app.createTenant();
  const [one, two, publisher] = [await personWith('staff'), await personWith('staff'), await keyWith('publisher')];
  const forAdmins = (await admin.createTask({ title, assignRole: 'admin' })).task;
  const { id } = (await one.createTask({ title, assignRole: 'staff' })).task;
  await one.claimTask({ id });
  const refused = [
    one.claimTask({ id: forAdmins.id }),
    one.cancelTask({ id }),
    two.completeTask({ id }),
    two.reassignTask({ id, assigneeId: two.principalId }),
    publisher.createTask({ title }),
    publisher.completeTask({ id }),
  ];
  expect(await race(refused)).toEqual(refused.map(() => 'forbidden'));

  expect((await one.holdTask({ id, reason: 'Asleep' })).task).toMatchObject({ statusReason: 'Asleep' });
  expect((await one.resumeTask({ id })).task).toMatchObject({ status: 'IN_PROGRESS', statusReason: null });
  expect((await one.reassignTask({ id })).task).toMatchObject({ assignee: null, assignRole: 'staff' });
  expect(await race([one.claimTask({ id }), two.claimTask({ id })])).toEqual(['conflict', 'ok']);
  expect((await admin.completeTask({ id })).task.status).toBe('COMPLETED');
});

it("opens a step's task for the patient and the execution, as sensitive as the event", async () => {
  const { admin, define, trigger, reaches, personWith } = await app.createTenant();
  const nurse = await personWith('staff');
  const step = { type: 'task', title, assignee: nurse.subject, priority: 'urgent', intent: 'proposal', due: '2h' };
  const name = await define({ steps: [step] });
  await admin.registerEventType({ name, sensitivity: 'PART2' });
  const id = await trigger(name, {}, { patient: 'p' });
  const [task] = (await reaches(id, 'COMPLETED')).tasks.nodes;
  expect(task).toMatchObject({
    status: 'READY',
    priority: 'URGENT',
    intent: 'PROPOSAL',
    patient: 'p',
    sensitivity: 'PART2',
    execution: { id },
    assignee: { id: nurse.principalId },
  });
  expect(Date.parse(task!.dueAt!) - Date.parse(task!.createdAt)).toBe(7_200_000);
});

it('resumes a workflow once, with the output of the winner, when completions race on two nodes', async () => {
  const { admin, run, reaches } = await app.createTenant();
  const nodes = [admin, connect((await app.addNode()).url, admin.secret)];
  const execution = await run([
    { id: 'ask', type: 'task', title, wait: true },
    { type: 'task', title: 'After {{ steps.ask.output }}' },
  ]);
  const { id } = (await reaches(execution, 'WAITING')).tasks.nodes[0]!;
  const outcomes = await Promise.all(times(12, (n) => outcomeOf(nodes[n % 2]!.completeTask({ id, output: n }))));
  expect(outcomes.toSorted()).toEqual([...times(11, () => 'conflict'), 'ok']);
  const output = outcomes.indexOf('ok');
  expect((await reaches(execution, 'COMPLETED')).tasks.nodes).toMatchObject([{ title: `After ${output}` }, { output }]);
});

it('refuses output that does not meet the form, or cannot be kept exactly, and leaves the task open', async () => {
  const { admin, run, reaches } = await app.createTenant();
  const form = { type: 'object', required: ['score'], properties: { score: { type: 'integer', maximum: 27 } } };
  const execution = await run([{ type: 'task', title, form, wait: true }]);
  const tasks = [(await reaches(execution, 'WAITING')).tasks.nodes[0]!, (await admin.createTask({ title, form })).task];
  for (const { id } of tasks) {
    for (const [output, field] of [
      [undefined, 'output'],
      [{}, 'output.score'],
      [{ score: 28 }, 'output.score'],
      [{ score: 1, ids: [2 ** 63] }, 'output.ids[0]'],
    ] as const) {
      await expect(admin.completeTask({ id, output })).rejects.toMatchObject({
        code: 'invalid_input',
        fields: { [field]: expect.any(String) },
      });
    }
    expect(await admin.task({ id })).toMatchObject({ status: 'READY', form, output: null });
    expect((await admin.completeTask({ id, output: { score: 27 } })).task.status).toBe('COMPLETED');
  }
  await reaches(execution, 'COMPLETED');
  await expect(admin.createTask({ title, form: { type: 'text' } })).rejects.toMatchObject({
    fields: { 'form.type': expect.any(String) },
  });
  const int64 = { type: 'integer', maximum: 2 ** 63 };
  expect((await admin.createTask({ title, form: int64 })).task.form).toEqual(int64);
});

it.each([
  ['failTask', 'task_failed'],
  ['cancelTask', 'task_cancelled'],
] as const)('fails the waiting step on %s', async (name, code) => {
  const { admin, run, reaches } = await app.createTenant();
  const id = await run([{ id: 'ask', type: 'task', title, wait: true }]);
  await admin[name]({ id: (await reaches(id, 'WAITING')).tasks.nodes[0]!.id, reason: 'No answer' });
  expect((await reaches(id, 'FAILED')).error).toEqual({
    code,
    stepId: 'ask',
    message: expect.stringContaining('No answer'),
  });
});
