import { describe, expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { ask, steppedTenant, trail } from '../support/flows.js';

const app = useApp({ workers: false });
const hear = (id: string, more?: object) => ({ id, type: 'waitForEvent', event: 'lab.*', ...more });

async function clinic() {
  const tenant = await steppedTenant(app);
  await tenant.admin.registerEventType({ name: 'lab.done' });
  return {
    ...tenant,
    start: async (steps: object[], more?: object) =>
      tenant.trigger(await tenant.define({ steps, ...more }), {}, { correlationId: 'visit' }),
    lab: (n: number, correlationId = 'visit') =>
      tenant.admin.publishEvent({ type: 'lab.done', payload: { n }, correlationId }),
  };
}

it('sleeps for a while and until a time, and no shorter', async () => {
  const { run, settled } = await clinic();
  const until = new Date(app.clock.now().getTime() + 40 * 86_400_000).toISOString();
  const steps = [
    { id: 'a', type: 'sleep', for: '1h' },
    { id: 'b', type: 'sleep', until: '{{ event.payload.until }}' },
  ];
  const id = await run(steps, { until }, { timeout: 'none' });
  await settled(id);
  expect(trail(await settled(id, '59m'))).toEqual(['a WAITING']);
  expect(trail(await settled(id, '39d'))).toEqual(['a COMPLETED', 'b WAITING']);
  expect(await settled(id, '1d')).toMatchObject({ status: 'COMPLETED', output: { until } });
});

describe('waitForEvent', () => {
  it('takes an event that came after the trigger and before the wait, and none from before the trigger', async () => {
    const { admin, start, lab, taskOf, settled } = await clinic();
    await lab(1);
    const id = await start([ask, hear('result')]);
    await lab(2);
    await admin.completeTask(await taskOf(id));
    expect(await settled(id)).toMatchObject({ status: 'COMPLETED', output: { payload: { n: 2 } } });
  });

  it('keeps to its correlation ID and its condition, unless told to take any', async () => {
    const { start, lab, settled, rows } = await clinic();
    const when = { fact: 'event', path: '$.payload.n', operator: 'greaterThan', value: 1 };
    const [own, any] = [await start([hear('a', { when })]), await start([hear('a', { when, correlationId: '*' })])];
    await settled(own);
    await lab(1);
    await lab(2, 'another');
    expect(await settled(own)).toMatchObject({ status: 'WAITING' });
    expect(await settled(any)).toMatchObject({ output: { payload: { n: 2 } } });
    await lab(3);
    expect(await settled(own)).toMatchObject({ output: { payload: { n: 3 } } });
    expect([await rows('event_waits'), await rows('signals'), await rows('timers')]).toEqual([[], [], []]);
  });

  it('lets each event answer one wait in a row, in order', async () => {
    const { start, lab, settled } = await clinic();
    const output = ['a', 'b', 'c'].map((id) => `{{ steps.${id}.output.payload.n }}`);
    const id = await start([hear('a'), hear('b'), hear('c')], { output });
    await settled(id);
    await lab(1);
    expect(trail(await settled(id))).toEqual(['a COMPLETED', 'b WAITING']);
    await lab(2);
    await lab(3);
    expect((await settled(id)).output).toEqual([1, 2, 3]);
  });

  it('times out by when the event came, however late the turn is', async () => {
    const { start, lab, settle, settled } = await clinic();
    const onTimeout = [{ id: 'chase', type: 'notify', role: 'admin', title: 'Chase' }];
    const inTime = await start([hear('a', { timeout: '3h' })]);
    const late = await start([hear('a', { timeout: '1h' })]);
    const handled = await start([hear('a', { timeout: '1h', onTimeout })]);
    await settle();
    await app.advance('2h');
    await lab(1);
    expect(await settled(inTime, '2h')).toMatchObject({ status: 'COMPLETED' });
    expect(await settled(late)).toMatchObject({ status: 'FAILED', error: { code: 'timed_out', stepId: 'a' } });
    expect(trail(await settled(handled))).toEqual(['a COMPLETED', 'chase COMPLETED']);
  });

  it('wakes more waits than one timer takes', async () => {
    const { admin, define, lab, settle, standings } = await clinic();
    const type = await define({ steps: [hear('a', { correlationId: '*' })] });
    await admin.publishEvents({ events: times(250, () => ({ type })) });
    await settle();
    await lab(1);
    expect(await standings()).toEqual(times(250, () => 'COMPLETED'));
  });
});

it("ends a race's losers in the winner's transaction", async () => {
  const { admin, start, taskOf, turn, rows } = await clinic();
  const branches = [[hear('heard')], [{ id: 'nap', type: 'sleep', for: '1h' }], [{ ...ask, id: 'other' }], [ask]];
  const id = await start([{ id: 'race', type: 'parallel', join: 'first', branches }]);
  await admin.completeTask({ ...(await taskOf(id)), output: 'Yes' });
  await turn();
  const execution = await admin.execution({ id });
  expect(execution).toMatchObject({ status: 'COMPLETED', output: { branch: 3, output: 'Yes' } });
  expect(trail(execution).slice(1)).toEqual(['heard CANCELLED', 'nap CANCELLED', 'other CANCELLED', 'ask COMPLETED']);
  expect(execution.tasks.nodes.map(({ status }) => status)).toEqual(['COMPLETED', 'CANCELLED']);
  expect([await rows('event_waits'), await rows('executions')]).toMatchObject([[], [{ wake_at: null }]]);
});

it('decides a race by when things happened, however late the workers and however many timers are overdue', async () => {
  const { admin, start, lab, taskOf, settled } = await clinic();
  const branches = [[hear('heard')], [{ id: 'nap', type: 'sleep', for: '1h' }], [ask]];
  const winnerOf = async (...happenings: ('event' | 'answer' | `${number}m`)[]) => {
    const id = await start([{ type: 'parallel', join: 'first', branches }]);
    const task = await taskOf(id);
    await admin.publishEvents({ events: times(210, () => ({ type: 'lab.done' })) });
    for (const what of happenings)
      await (what === 'event' ? lab(1) : what === 'answer' ? admin.completeTask(task) : app.advance(what));
    return (await settled(id, '2h')).output;
  };
  expect(await winnerOf('30m', 'event')).toMatchObject({ branch: 0 });
  expect(await winnerOf('61m', 'event')).toMatchObject({ branch: 1 });
  expect(await winnerOf('10m', 'event', '10m', 'answer')).toMatchObject({ branch: 0 });
  expect(await winnerOf('10m', 'answer', '10m', 'event')).toMatchObject({ branch: 2 });
});

describe('forEach', () => {
  it('takes 10,000 items over many turns, with a state that does not grow', async () => {
    const { admin, run, turn, rows } = await clinic();
    const items = times(10_000, (n) => n);
    const steps = [{ type: 'set', values: { n: '{{ item }}' } }];
    const id = await run([{ type: 'forEach', items: '{{ event.payload.items }}', steps }], { items });
    const sizes = [];
    while (await turn()) sizes.push(JSON.stringify((await rows('executions'))[0].state).length);
    expect(sizes.length).toBeGreaterThan(10);
    expect(Math.max(...sizes)).toBeLessThan(16_000);
    expect((await admin.execution({ id })).output).toEqual(items.map((n) => ({ n })));
    expect([(await rows('step_runs')).length, await rows('execution_pages')]).toEqual([10_001, []]);
  });

  it('keeps to its concurrency, and reads a large output in a later turn', async () => {
    const { admin, run, settled } = await clinic();
    const text = 'x'.repeat(5000);
    const id = await run([
      { id: 'big', type: 'set', values: { text } },
      { type: 'forEach', items: [1, 2, 3], concurrency: 2, steps: [ask] },
      { type: 'set', values: { text: '{{ steps.big.output.text }}' } },
    ]);
    for (const count of [2, 1]) {
      const open = (await settled(id)).tasks.nodes.filter(({ status }) => status === 'READY');
      expect(open).toHaveLength(count);
      for (const task of open) await admin.completeTask({ id: task.id });
    }
    expect((await settled(id)).output).toEqual({ text });
  });
});

describe('emit', () => {
  it('passes on the sensitivity and the patients of all that the execution has seen', async () => {
    const { admin, define, trigger, settled, rows } = await clinic();
    await admin.registerEventType({ name: 'lab.secret', sensitivity: 'PART2' });
    const next = await define({
      steps: [
        { type: 'task', title: 'Next' },
        { type: 'fail', message: 'No' },
      ],
    });
    const child = await define({ steps: [hear('a')] });
    const steps = [
      { type: 'workflow', workflow: child },
      { type: 'emit', event: next, payload: { n: 1 } },
    ];
    const id = await trigger(await define({ steps }), {}, { patient: 'p1', correlationId: 'visit' });
    expect(await settled(id)).toMatchObject({ sensitivity: 'GENERAL', patients: ['p1'] });
    await admin.publishEvent({ type: 'lab.secret', patient: 'p2', correlationId: 'visit' });

    const exposure = { sensitivity: 'PART2', patients: ['p1', 'p2'] };
    expect(await settled(id)).toMatchObject(exposure);
    const [letter] = (await admin.deadLetters()).nodes;
    const event = { type: next, payload: { n: 1 }, patient: 'p1', correlationId: 'visit' };
    expect(letter).toMatchObject({ ...exposure, context: { event } });
    expect(await settled(letter!.execution!.id)).toMatchObject(exposure);
    expect(await rows('tasks')).toMatchObject([{ sensitivity: 'PART2', patient: 'p1' }]);
  });

  it('refuses a payload that does not meet its schema', async () => {
    const { admin, run, settled } = await clinic();
    await admin.registerEventType({ name: 'strict', schema: { type: 'object', required: ['n'] } });
    const { error } = await settled(await run([{ type: 'emit', event: 'strict' }]));
    expect(error).toMatchObject({ code: 'invalid_input', message: expect.stringContaining('payload.n') });
  });

  it('stops a workflow that causes its own trigger, or is its own child', async () => {
    const { admin, define, trigger, standings } = await clinic();
    await trigger(await define({ key: 'echo', steps: [{ type: 'emit', event: 'echo' }] }));
    expect(await standings()).toEqual(times(17, () => 'COMPLETED'));
    expect((await admin.deadLetters()).nodes).toMatchObject([{ kind: 'EVENT', errorCode: 'causation_depth_exceeded' }]);
    await trigger(await define({ key: 'nest', steps: [{ type: 'workflow', workflow: 'nest' }] }));
    expect((await standings()).slice(17)).toEqual(times(17, () => 'FAILED'));
  });
});
