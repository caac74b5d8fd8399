import { describe, expect, it, onTestFinished } from 'vitest';

import { useApp } from '../support/app.js';
import { race, times } from '../support/calls.js';

const app = useApp();
const key = 'intake';
const sourceOf = (title: string) => JSON.stringify({ key, trigger: { event: key }, steps: [{ type: 'task', title }] });
const wait = { id: 'ask', type: 'task', title: 'Ask', wait: true };

describe('definitions', () => {
  it('keeps a draft, valid or not, until it is published or discarded', async () => {
    const { admin } = await app.createTenant();
    expect(await admin.saveWorkflowDraft({ key, source: 'steps: [', revision: 0 })).toMatchObject({
      draft: { revision: 1, source: 'steps: [' },
    });
    await expect(admin.publishWorkflowDraft({ key })).rejects.toMatchObject({ code: 'invalid_input' });
    const saves = times(3, () => admin.saveWorkflowDraft({ key, source: sourceOf('A'), revision: 1 }));
    expect(await race(saves)).toEqual(['conflict', 'conflict', 'ok']);
    expect(await admin.workflow({ key })).toBeNull();
    await expect(admin.publishWorkflowDraft({ key, revision: 1 })).rejects.toMatchObject({ code: 'conflict' });
    expect(await admin.publishWorkflowDraft({ key, revision: 2 })).toMatchObject({ workflow: { version: 1 } });

    await admin.saveWorkflowDraft({ key: 'other', source: sourceOf('B') });
    await expect(admin.publishWorkflowDraft({ key: 'other' })).rejects.toMatchObject({
      fields: { key: expect.stringContaining(key) },
    });
    await admin.discardWorkflowDraft({ key: 'other' });
    expect((await admin.workflowDrafts()).nodes).toEqual([]);
    expect(await admin.workflow({ key })).toMatchObject({ version: 1 });
  });

  it('numbers versions, skips a repeat, and rolls back by publishing again', async () => {
    const { admin } = await app.createTenant();
    const first = (await admin.publishWorkflow({ source: sourceOf('A') })).workflow;
    expect(await admin.publishWorkflow({ source: `\uFEFF${sourceOf('A')}\r\n\r\n` })).toMatchObject({
      change: 'UNCHANGED',
    });
    const rivals = await Promise.all(times(3, (n) => admin.publishWorkflow({ source: sourceOf(`B${n}`) })));
    expect(rivals.map(({ workflow }) => workflow.version).sort()).toEqual([2, 3, 4]);
    expect(await admin.rollBackWorkflow({ key, version: 1 })).toMatchObject({
      workflow: { version: 5, source: first.source, current: true },
    });
    expect(await admin.workflow({ key, version: 1 })).toMatchObject({ ...first, current: false });
    expect((await admin.workflows()).nodes).toMatchObject([{ version: 5 }]);
    await expect(admin.rollBackWorkflow({ key, version: 9 })).rejects.toMatchObject({ code: 'not_found' });
  });

  it('lets an execution finish on its own version, though the workflow is changed and disabled', async () => {
    const { admin, define, trigger, reaches } = await app.createTenant();
    const ending = (version: number) => ({ key, steps: [wait, { type: 'set', values: { version } }] });
    const id = await trigger(await define(ending(1)));
    const [task] = (await reaches(id, 'WAITING')).tasks.nodes;
    await admin.disableWorkflow({ key });
    await define(ending(2));
    await admin.publishEvent({ type: key });
    await admin.completeTask({ id: task!.id });
    expect(await reaches(id, 'COMPLETED')).toMatchObject({ workflow: { version: 1 }, output: { version: 1 } });
    expect((await admin.executions()).nodes).toHaveLength(1);
    expect((await admin.workflows({ filter: { enabled: true } })).nodes).toEqual([]);

    await admin.enableWorkflow({ key });
    expect(await reaches(await trigger(key), 'WAITING')).toMatchObject({ workflow: { version: 2 } });
  });

  it('reports a mistake with its line, path and a suggestion, and warns of a likely one', async () => {
    const { admin } = await app.createTenant();
    await admin.registerEventType({ name: 'note.signed' });
    const source = (step: string) => `key: a\ntrigger: { event: note.singed }\nsteps:\n  - title: Read\n    ${step}`;
    for (const [step, line, path, suggestion] of [
      ['type: tsak', 5, 'steps[0].type', '"task"'],
      ['type: task\n    assignRole: staf', 6, 'steps[0].assignRole', '"staff"'],
    ] as const) {
      const problems = [{ line, path, suggestion: expect.stringContaining(suggestion) }];
      expect(await admin.checkWorkflow({ source: source(step) })).toMatchObject({ valid: false, problems });
      await expect(admin.publishWorkflow({ source: source(step) })).rejects.toMatchObject({
        code: 'invalid_input',
        fields: { [path]: expect.stringContaining(`line ${line}`) },
        problems,
      });
    }
    expect((await admin.publishWorkflow({ source: source('type: task') })).warnings).toMatchObject([
      { line: 2, suggestion: 'Did you mean "note.signed"?' },
    ]);
  });
});

describe('executions', () => {
  it('checkpoints each step with its input, output and timing', async () => {
    const { admin, run, reaches } = await app.createTenant();
    const when = { not: { fact: 'steps', path: '$.pick.output.n', operator: 'lessThan', value: 3 } };
    const id = await run(
      [
        { id: 'pick', type: 'set', values: { n: '{{ event.payload.n }}', text: 'n is {{ event.payload.n }}' } },
        { id: 'big', type: 'condition', when, then: [wait], else: [{ type: 'fail', message: 'small' }] },
        { id: 'tell', type: 'notify', role: 'admin', title: '{{ steps.ask.output.said }}' },
      ],
      { n: 3 },
    );
    const waiting = await reaches(id, 'WAITING');
    expect(waiting.steps.nodes.map(({ status }) => status)).toEqual(['COMPLETED', 'WAITING', 'WAITING']);
    await app.advance('1h');
    await admin.completeTask({ id: waiting.tasks.nodes[0]!.id, output: { said: '{{ event.id }}' } });

    const { steps, startedAt, finishedAt } = await reaches(id, 'COMPLETED');
    expect(steps.nodes).toMatchObject([
      { stepId: 'pick', type: 'set', output: { n: 3, text: 'n is 3' }, startedAt },
      { stepId: 'big', input: { when }, output: { result: true } },
      { stepId: 'ask', input: { title: 'Ask' }, output: { said: '{{ event.id }}' } },
      { stepId: 'tell', input: { role: 'admin', title: '{{ event.id }}' }, finishedAt },
    ]);
    expect(steps.nodes[2]!.durationMs).toBeGreaterThanOrEqual(3_600_000);
  });

  it('fails at a `fail` step or at data that names nobody, and runs nothing after it', async () => {
    const { run, reaches } = await app.createTenant();
    const when = { fact: 'event', path: '$.payload.missing', operator: 'equal', value: 1 };
    const stop = { id: 'stop', type: 'fail', message: 'No {{ event.payload.who }}' };
    for (const [step, error] of [
      [
        { type: 'condition', when, else: [stop] },
        { code: 'failed', message: 'No ghost', stepId: 'stop' },
      ],
      [{ ...wait, assignRole: '{{ event.payload.who }}' }, { code: 'unknown_role' }],
      [{ ...wait, assignee: '{{ event.payload.who }}' }, { code: 'unknown_principal' }],
    ] as const) {
      const id = await run([step, { type: 'task', title: 'Never' }], { who: 'ghost' });
      const failed = await reaches(id, 'FAILED');
      expect(failed).toMatchObject({ error, tasks: { nodes: [] } });
      expect(new Set(failed.steps.nodes.map(({ status }) => status))).toEqual(new Set(['FAILED']));
    }
  });

  it('times out after 24 hours unless told otherwise, and cancels the task that it waited for', async () => {
    const { run, reaches } = await app.createTenant();
    const [usual, endless] = [await run([wait]), await run([wait], {}, { timeout: 'none' })];
    await Promise.all([reaches(usual, 'WAITING'), reaches(endless, 'WAITING')]);
    await app.advance('24h');
    expect(await reaches(usual, 'TIMED_OUT')).toMatchObject({
      error: { code: 'timed_out' },
      steps: { nodes: [{ status: 'CANCELLED' }] },
      tasks: { nodes: [{ status: 'CANCELLED' }] },
    });
    expect(await reaches(endless, 'WAITING')).toMatchObject({ tasks: { nodes: [{ status: 'READY' }] } });
  });

  it('fails an execution that cannot be stored, and no other of its batch', async () => {
    const { admin, define } = await app.createTenant();
    await app.database.sql(`ALTER TABLE caregate.tasks ADD CONSTRAINT poison CHECK (title <> 'Task 5')`);
    onTestFinished(async () => void (await app.database.sql('ALTER TABLE caregate.tasks DROP CONSTRAINT poison')));
    const type = await define({ steps: [{ type: 'task', title: 'Task {{ event.payload.n }}' }] });
    await admin.publishEvents({ events: times(12, (n) => ({ type, payload: { n } })) });
    await expect
      .poll(async () => (await admin.executions()).nodes.map(({ status, error }) => error?.code ?? status).reverse())
      .toEqual(times(12, (n) => (n === 5 ? 'internal_error' : 'COMPLETED')));
    expect((await admin.tasks()).nodes).toHaveLength(11);
  });
});
