import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';

const app = useApp();

const undoable = (id: string) => ({
  id,
  type: 'set',
  values: { id },
  compensate: [{ id: `undo-${id}`, type: 'notify', role: 'admin', title: `Undid {{ steps.${id}.output.id }}` }],
});
const trail = ({ steps }) => steps.nodes.map(({ stepId, status }) => `${stepId} ${status}`);

it('undoes completed steps in reverse, and a retry repeats only those', async () => {
  const { admin, run, reaches } = await app.createTenant();
  const id = await run([
    undoable('a'),
    { id: 'b', type: 'notify', role: 'admin', title: 'Once' },
    undoable('c'),
    { id: 'ask', type: 'task', title: 'Ask', wait: true },
  ]);
  await admin.failTask({ id: (await reaches(id, 'WAITING')).tasks.nodes[0]!.id, reason: 'No answer' });
  expect(trail(await reaches(id, 'FAILED')).slice(3)).toEqual(['ask FAILED', 'undo-c COMPLETED', 'undo-a COMPLETED']);

  const [letter] = (await admin.deadLetters()).nodes;
  expect(letter).toMatchObject({ kind: 'EXECUTION', errorCode: 'task_failed', execution: { id } });
  await admin.retryDeadLetter({ id: letter!.id });
  await admin.completeTask({ id: (await reaches(id, 'WAITING')).tasks.nodes[0]!.id });
  expect(trail(await reaches(id, 'COMPLETED')).slice(6)).toEqual(['a COMPLETED', 'c COMPLETED', 'ask COMPLETED']);
});

it('runs children in a loop, and waits for an event that one of them emits', async () => {
  const { admin, define, run, reaches } = await app.createTenant();
  await admin.registerEventType({ name: 'checked' });
  const child = await define({
    steps: [
      { type: 'sleep', for: '1h' },
      { type: 'emit', event: 'checked', payload: { n: '{{ input }}' } },
    ],
    output: '{{ input }}',
  });
  const id = await run([
    {
      type: 'parallel',
      branches: [
        [{ type: 'forEach', items: [1, 2, 3], steps: [{ type: 'workflow', workflow: child, input: '{{ item }}' }] }],
        [
          {
            id: 'heard',
            type: 'waitForEvent',
            event: 'checked',
            when: { fact: 'event', path: '$.payload.n', operator: 'equal', value: 2 },
          },
          { type: 'set', values: { n: '{{ steps.heard.output.payload.n }}' } },
        ],
      ],
    },
  ]);
  await expect.poll(async () => (await admin.executions({ filter: { status: ['WAITING'] } })).nodes).toHaveLength(4);
  await app.advance('1h');
  expect((await reaches(id, 'COMPLETED')).output).toEqual([[1, 2, 3], { n: 2 }]);
});
