import { describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { type Client, connect } from '../support/client.js';

const app = useApp();

describe('replayEvents', () => {
  const steps = [{ type: 'task', title: '{{ event.payload.n }}' }];
  const when = { fact: 'event', path: '$.payload.n', operator: 'greaterThan', value: 1 };

  async function clinic() {
    const tenant = await app.createTenant();
    const { admin } = tenant;
    await admin.registerEventType({ name: 'lab.done', sensitivity: 'PART2' });
    await admin.registerEventType({ name: 'note' });
    const publish = (type: string, numbers: number[]) =>
      admin.publishEvents({
        events: numbers.map((n) => ({ type, payload: { n }, correlationId: `c${n % 2}`, patient: `p${n}` })),
      });
    async function replay(more: object = {}) {
      const result = await admin.replayEvents({ workflowKey: 'late', ...more });
      return { ...result, numbers: result.replayed.map(({ event }) => (event.payload as { n: number }).n) };
    }
    return { ...tenant, publish, replay };
  }

  it('starts only the chosen workflow, in order, for the events that meet its trigger', async () => {
    const { admin, define, publish, replay, reaches } = await clinic();
    await publish('lab.done', [1, 2, 3]);
    await app.advance('1h');
    const middle = app.clock.now().toISOString();
    await app.advance('1h');
    await publish('note', [4]);
    await publish('lab.done', [5]);
    for (const key of ['late', 'bystander']) await define({ key, trigger: { event: 'lab.*', when }, steps });

    for (const [range, numbers] of [
      [{ until: middle }, [2, 3]],
      [{ since: middle, ignoreTrigger: true }, [4, 5]],
      [{ correlationId: 'c1' }, [3, 5]],
      [{ types: ['note'] }, []],
      [{ types: ['lab.*'], ignoreTrigger: true }, [1, 2, 3, 5]],
    ] as const)
      expect(await replay({ ...range, dryRun: true })).toMatchObject({ numbers, count: numbers.length });
    expect((await admin.executions()).nodes).toEqual([]);

    const { replayed, nextCursor } = await replay();
    expect([replayed.map(({ execution }) => execution!.startKind), nextCursor]).toEqual([
      Array(3).fill('REPLAY'),
      null,
    ]);
    const last = await reaches(replayed[2]!.execution!.id, 'COMPLETED');
    expect(last).toMatchObject({ sensitivity: 'PART2', patients: ['p5'], correlationId: 'c1' });
    expect((await admin.tasks()).nodes.map(({ title }) => title)).toEqual(['5', '3', '2']);
  });

  it('pages through a range whose end is fixed by the first call', async () => {
    const { define, publish, replay } = await clinic();
    await publish('note', Array(499).fill(0));
    await publish('note', [2, 3]);
    await define({ key: 'late', trigger: { event: 'note', when }, steps });
    const first = await replay();
    await publish('note', [4]);
    expect([first, await replay({ after: first.nextCursor })]).toMatchObject([
      { numbers: [2] },
      { numbers: [3], nextCursor: null },
    ]);
  });

  it('says why it cannot', async () => {
    const { admin, define, replay } = await clinic();
    await define({ key: 'late', steps });
    await define({ key: 'manual', trigger: undefined, steps });
    await define({
      key: 'dated',
      trigger: { event: 'note', at: { date: '{{ event.payload.due }}', key: 'k' } },
      steps,
    });
    await admin.disableWorkflow({ key: await define({ key: 'off', steps }) });
    for (const [input, message] of [
      [{ workflowKey: 'lat' }, 'Did you mean "late"?'],
      [{ workflowKey: 'off' }, 'is disabled'],
      [{ workflowKey: 'manual' }, 'has no event as its trigger'],
      [{ workflowKey: 'dated' }, 'starts at a date'],
      [{ types: ['notes'] }, 'Did you mean "note"?'],
      [{ since: '2030-01-02T00:00:00Z', until: '2030-01-01T00:00:00Z' }, 'must be later'],
      [{ after: 'x' }, 'is not a cursor'],
    ] as const)
      await expect(replay(input)).rejects.toThrow(message);
  });
});

describe('timeline', () => {
  const labelsOf = ({ nodes }: Awaited<ReturnType<Client['timeline']>>) =>
    nodes.map(({ __typename, label }) => `${__typename} ${label}`);

  it('tells one story in order, page by page, as far as the caller may read it', async () => {
    const { admin, define, trigger, reaches, keyWith } = await app.createTenant();
    await admin.registerEventType({ name: 'seen' });
    const steps = [
      { id: 'ask', type: 'task', title: 'Call', wait: true },
      { id: 'tell', type: 'emit', event: 'seen' },
    ];
    await define({ key: 'visit', steps });
    await trigger('visit', {}, { correlationId: 'another' });
    const id = await trigger('visit', {}, { correlationId: 'c' });
    await admin.completeTask({ id: (await reaches(id, 'WAITING')).tasks.nodes[0]!.id });
    await reaches(id, 'COMPLETED');

    const story = ['Event visit', 'Execution c', 'StepRun ask', 'Task Call', 'StepRun tell', 'Event seen'];
    const first = await admin.timeline({ correlationId: 'c', first: 3 });
    const second = await admin.timeline({ correlationId: 'c', first: 3, after: first.pageInfo.endCursor });
    expect([...labelsOf(first), ...labelsOf(second)]).toEqual(story);
    expect([first.pageInfo.hasNextPage, second.pageInfo.hasNextPage]).toEqual([true, false]);
    expect((await admin.timeline({ correlationId: 'no\0such' })).nodes).toEqual([]);

    for (const [key, kinds] of Object.entries({ events: /^Event/, tasks: /^Task/, executions: /^(Execution|Step)/ })) {
      await admin.createRole({ key, name: key, permissions: [`${key}.read`] });
      const page = await (await keyWith(key)).timeline({ correlationId: 'c', first: 3 });
      expect(labelsOf(page)).toEqual(story.filter((label) => kinds.test(label)));
    }
  });

  it('takes as many statements for a long page as for a short one', async () => {
    const { admin, define } = await app.createTenant();
    const type = await define({ steps: [{ type: 'task', title: 'Call' }] });
    await admin.publishEvents({ events: times(21, (n) => ({ type, correlationId: n === 0 ? 'short' : 'long' })) });
    await expect.poll(async () => (await admin.tasks()).nodes.length).toBe(21);
    const statements: string[] = [];
    const node = await app.addNode({ workers: false, onStatement: ({ text }) => void statements.push(text) });
    for (const [correlationId, length] of Object.entries({ short: 4, long: 80 })) {
      statements.length = 0;
      const { nodes } = await connect(node.url, admin.secret).timeline({ correlationId, first: 500 });
      expect([nodes.length, statements.filter((text) => /^select.*"caregate"\./is.test(text)).length]).toEqual([
        length,
        5,
      ]);
    }
  });
});
