import { describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { instant } from '../support/starting.js';

const app = useApp();

describe('by hand', () => {
  it('checks the input, and carries what it is told about it', async () => {
    const { admin, define, keyWith, reaches } = await app.createTenant();
    const schema = { type: 'object', required: ['n'], properties: { n: { type: 'integer' } } };
    const key = await define({
      key: 'count',
      trigger: undefined,
      input: schema,
      steps: instant,
      output: '{{ input.n }}',
    });
    const about = { patient: 'p', sensitivity: 'PART2', correlationId: 'c' } as const;
    const { execution } = await (await keyWith('staff')).startWorkflow({ key, input: { n: 4 }, ...about });
    expect(await reaches(execution.id, 'COMPLETED')).toMatchObject({
      ...{ startKind: 'MANUAL', output: 4, event: null },
      ...{ patients: ['p'], sensitivity: 'PART2', correlationId: 'c' },
    });

    for (const [given, code, message] of [
      [{ input: { n: 'four' } }, 'invalid_input', 'input.n'],
      [{ input: undefined }, 'invalid_input', 'input'],
      [{ input: { n: 1, text: 'x'.repeat(300_000) } }, 'limit_exceeded', '256 KiB'],
      [{ siteId: 'nowhere' }, 'invalid_input', 'siteId'],
      [{ key: 'cont' }, 'not_found', 'Did you mean "count"?'],
    ] as const) {
      const refusal = { code, message: expect.stringContaining(message) };
      await expect(admin.startWorkflow({ key, input: { n: 1 }, ...given })).rejects.toMatchObject(refusal);
    }
    await expect((await keyWith('publisher')).runWorkflow({ key })).rejects.toMatchObject({ code: 'forbidden' });
    await admin.disableWorkflow({ key });
    await expect(admin.runWorkflow({ key, input: { n: 1 } })).rejects.toMatchObject({ code: 'conflict' });
    expect((await admin.executions()).nodes).toHaveLength(1);
  });

  it('waits for the end, and leaves the execution running if the wait runs out', async () => {
    const { admin, define, reaches } = await app.createTenant();
    const key = await define({ steps: [{ type: 'task', title: 'Ask', wait: true }], output: '{{ input }}' });
    const waiting = admin.runWorkflow({ key, input: false });
    await expect.poll(async () => (await admin.tasks()).nodes).toHaveLength(1);
    await admin.completeTask({ id: (await admin.tasks()).nodes[0]!.id });
    expect(await waiting).toMatchObject({ finished: true, output: false, execution: { status: 'COMPLETED' } });

    const impatient = await admin.runWorkflow({ key, input: 1, waitSeconds: 0.05 });
    expect(impatient).toMatchObject({ finished: false, output: null });
    await reaches(impatient.execution.id, 'WAITING');
    await expect(admin.runWorkflow({ key, waitSeconds: 31 })).rejects.toMatchObject({ code: 'limit_exceeded' });
    const failed = await admin.runWorkflow({ key: await define({ steps: [{ type: 'fail', message: 'No' }] }) });
    expect(failed).toMatchObject({ finished: true, output: null, execution: { error: { message: 'No' } } });
  });
});

describe('storms', () => {
  async function setUp() {
    const tenant = await app.createTenant();
    const pending = async () => (await tenant.admin.deadLetters({ filter: { status: ['PENDING'] } })).nodes;
    async function letters(count: number) {
      await expect.poll(pending).toHaveLength(count);
      return pending();
    }
    return { ...tenant, letters, all: async () => (await tenant.admin.executions({ first: 500 })).nodes };
  }

  it('stops a workflow that triggers itself, and counts anew from a retry', async () => {
    const { admin, define, letters, all } = await setUp();
    await define({ key: 'echo', steps: [{ type: 'emit', event: 'echo' }] });
    await admin.publishEvent({ type: 'echo', patient: 'p' });
    const [letter] = await letters(1);
    expect(letter).toMatchObject({ kind: 'EVENT', errorCode: 'causation_depth_exceeded', patients: ['p'] });
    expect(await all()).toHaveLength(17);

    await admin.disableWorkflow({ key: 'echo' });
    await expect(admin.retryDeadLetter({ id: letter!.id })).rejects.toThrow('Enable echo');
    await admin.enableWorkflow({ key: 'echo' });
    await admin.retryDeadLetter({ id: letter!.id });
    await letters(1);
    expect(await all()).toHaveLength(34);
  });

  it('stops a workflow that is its own child', async () => {
    const { admin, define, letters, all } = await setUp();
    await define({ key: 'nest', steps: [{ type: 'workflow', workflow: 'nest' }] });
    const { execution } = await admin.runWorkflow({ key: 'nest' });
    expect(execution).toMatchObject({ status: 'FAILED', error: { code: 'causation_depth_exceeded' } });
    expect(await all()).toHaveLength(17);
    await letters(17);
  });

  it('starts 50 workflows for one event, and the rest on a retry', async () => {
    const { admin, define, letters, all } = await setUp();
    const keys = Array.from({ length: 52 }, (_, index) => `w${10 + index}`);
    await Promise.all(keys.map((key) => define({ key, trigger: { event: 'w10' }, steps: instant })));
    const when = { fact: 'event', path: '$.type', operator: 'equal', value: 'other' };
    await define({ key: 'uninterested', trigger: { event: 'w10', when }, steps: instant });
    await admin.publishEvent({ type: 'w10' });
    const [letter] = await letters(1);
    expect(letter).toMatchObject({ errorCode: 'fan_out_exceeded', context: { workflowKeys: keys.slice(50) } });
    expect(await all()).toHaveLength(50);
    await admin.retryDeadLetter({ id: letter!.id });
    expect((await all()).map(({ workflowKey }) => workflowKey).sort()).toEqual(keys);
  });
});
