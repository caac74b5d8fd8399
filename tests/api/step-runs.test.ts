import { expect, it } from 'vitest';

import { useApp } from '../support/app.js';
import { steppedTenant, undoable } from '../support/flows.js';

const app = useApp({ workers: false });

it("sums up each step's runs, and lists those of one step", async () => {
  const { admin, run, settle } = await steppedTenant(app);
  const check = {
    id: 'check',
    type: 'condition',
    when: { fact: 'item', operator: 'equal', value: 2 },
    then: [{ id: 'slip', type: 'fail', message: 'No', retry: { attempts: 2, delay: '1h' }, onError: 'continue' }],
  };
  const loop = { id: 'each', type: 'forEach', items: [1, 2, 3], steps: [check] };
  const id = await run([undoable('book'), loop, { id: 'end', type: 'fail', message: 'No' }]);
  async function summaries(after?: string) {
    await settle(after);
    const fields = 'stepId status handled compensation compensated rounds attempts results';
    const { execution } = await admin.query(`query ($id: ID!) { execution(id: $id) { stepSummaries { ${fields} } } }`, {
      id,
    });
    return Object.fromEntries(execution.stepSummaries.map((each: { stepId: string }) => [each.stepId, each]));
  }

  const early = await summaries();
  expect(Object.keys(early)).toEqual(['book', 'each', 'check', 'slip']);
  expect(early).toMatchObject({
    book: { status: 'COMPLETED', compensated: false, results: [] },
    check: { status: 'WAITING', rounds: 3, attempts: 1, results: [false] },
    slip: { status: 'FAILED', handled: false, attempts: 1 },
  });
  expect(await summaries('1h')).toMatchObject({
    book: { compensated: true, compensation: false },
    check: { status: 'COMPLETED', results: [true, false] },
    slip: { status: 'FAILED', handled: true, rounds: 1, attempts: 2 },
    end: { status: 'FAILED', handled: false },
    'undo-book': { status: 'COMPLETED', compensation: true },
  });

  const paths = async (given: string) =>
    (await admin.query(`{ stepRuns(executionId: "${id}", ${given}) { nodes { path } } }`)).stepRuns.nodes.map(
      ({ path }: { path: string }) => path,
    );
  expect(await paths('stepId: "check", first: 2')).toEqual(['each/2/check', 'each/1/check']);
  expect(await paths('status: [FAILED]')).toEqual(['end', 'each/1/check/then/slip', 'each/1/check/then/slip']);
});

it('narrows executions and their updates to a period', async () => {
  const { admin, define, trigger } = await steppedTenant(app);
  const key = await define({ steps: [{ type: 'stop' }] });
  const after = await admin.updateCursor();
  const ids: string[] = [];
  const moments: string[] = [];
  for (let count = 0; count < 3; count++) {
    moments.push(app.clock.now().toISOString());
    ids.push(await trigger(key));
    await app.advance('1h');
  }
  const filter = { since: moments[1], until: moments[2] };
  expect((await admin.executions({ filter })).nodes.map(({ id }) => id)).toEqual([ids[1]]);

  await admin.cancelExecution({ id: ids[1]! });
  const text = `subscription ($after: String, $filter: ExecutionFilter) {
    executionUpdated(after: $after, filter: $filter) { status execution { id } } }`;
  expect(await admin.subscribe(text, { after, filter }).take(2)).toMatchObject(
    ['QUEUED', 'CANCELLED'].map((status) => ({ status, execution: { id: ids[1] } })),
  );
});
