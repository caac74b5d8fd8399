import { expect } from 'vitest';

import { limits } from '../../../src/lib/limits.js';
import { times } from '../../support/calls.js';
import { startReceiver } from '../../support/receiver.js';
import {
  type Bench,
  bounded,
  type Bounds,
  bytes,
  copyRow,
  inGroups,
  MiB,
  noop,
  type Trials,
  workflowOf,
} from './trials.js';

/** Runs the steps to their end, and throws the execution's error. */
async function run({ admin }: Bench, steps: object[], input: object = {}): Promise<void> {
  await admin.publishWorkflow({ source: workflowOf(steps) });
  const { id } = (await admin.startWorkflow({ key: 'w', input })).execution;
  const read = async () =>
    (await admin.query('query ($id: ID!) { execution(id: $id) { finishedAt error { code message } } }', { id }))
      .execution;
  await expect.poll(read, { interval: 100 }).not.toMatchObject({ finishedAt: null });
  const { error } = await read();
  if (error) throw Object.assign(new Error(error.message), error);
}

const simulate = ({ admin }: Bench, steps: object[], input: object = {}) =>
  admin.query(
    'query ($source: String, $scenario: JSON) { simulateWorkflow(source: $source, scenario: $scenario) { status } }',
    {
      source: workflowOf(steps),
      scenario: { input },
    },
  );

const loop = (count: number, steps: object[]) => ({ type: 'forEach', items: times(count, () => 0), steps });

/** Its output is a little under an eighth of a MiB. */
const bulky = { type: 'set', values: { text: '{{ input.text }}' } };
const bulk = { text: 'x'.repeat(MiB / 8 - 100) };
const inEighths = (at: number, far: number): Bounds => ({ ...bytes(at), at: (8 * at) / MiB, far });

async function expectDeadLetter({ admin }: Bench, errorCode: string, limit: number): Promise<void> {
  await expect
    .poll(async () => JSON.stringify((await admin.deadLetters()).nodes))
    .toMatch(new RegExp(`${errorCode}.*ore than ${limit} `));
}

const executionsOf = async ({ admin }: Bench) => (await admin.executions({ first: 500 })).nodes.length;

export const runs: Trials = {
  'items of a forEach': bounded({ at: 10_000, far: 130_000 }, (size, bench) =>
    run(bench, [{ type: 'forEach', items: '{{ input.items }}', steps: [noop] }], { items: times(size, () => 0) }),
  ),
  'payloadBytes, in what a template gives': bounded(inEighths(limits.payloadBytes, 10_000), (size, bench) =>
    run(bench, [{ type: 'set', values: { text: '{{ input.text }}'.repeat(size) } }], bulk),
  ),
  'stepOutputBytes, in a forEach': bounded(inEighths(limits.stepOutputBytes, 10_000), (size, bench) =>
    run(bench, [loop(size, [bulky])], bulk),
  ),
  'stepOutputBytes, in a parallel': bounded(inEighths(limits.stepOutputBytes, 100), (size, bench) =>
    run(bench, [{ type: 'parallel', branches: times(size, () => [bulky]) }], bulk),
  ),
  async 'bytes of a response'(bench) {
    const { admin } = bench;
    const receiver = await startReceiver(({ path }) => ({ body: 'x'.repeat(Number(path.slice(1))) }));
    const recipientId = (await admin.createRecipient({ name: 'A vendor' })).recipient.id;
    await admin.createConnection({ key: 'ehr', baseUrl: receiver.url, recipientId, purpose: 'treatment' });
    await bounded({ ...bytes(MiB, 16 * MiB), code: 'response_too_large' }, (size) =>
      run(bench, [{ type: 'http', connection: 'ehr', method: 'GET', path: `/${size}` }]),
    )(bench);
  },
  // Running them all takes half a minute, so the count is wound on while the execution waits for a task.
  stepRunsPerExecution: bounded(
    { at: limits.stepRunsPerExecution, far: limits.stepRunsPerExecution + 9000 },
    async (size, bench) => {
      const skipped = limits.stepRunsPerExecution - 10;
      const ended = run(bench, [{ type: 'task', title: 'Go on', wait: true }, loop(size - skipped - 1, [noop])]);
      const open = async () => (await bench.admin.tasks({ filter: { status: ['READY'] } })).nodes;
      await expect.poll(open).toHaveLength(1);
      await bench.sql(
        `UPDATE caregate.executions SET state = jsonb_set(state::jsonb, '{stepCount}', $2)::json
       WHERE organization_id = $1 AND finished_at IS NULL`,
        [bench.id, skipped],
      );
      await bench.admin.completeTask({ id: (await open())[0]!.id });
      return ended;
    },
  ),
  async causationDepth(bench) {
    await bench.define({ key: 'again', steps: [{ type: 'emit', event: 'again' }] });
    await bench.admin.publishEvent({ type: 'again' });
    await expectDeadLetter(bench, 'causation_depth_exceeded', limits.causationDepth);
    expect(await executionsOf(bench)).toBe(1 + limits.causationDepth);
  },
  async workflowsPerEvent(bench) {
    await inGroups(2 * limits.workflowsPerEvent, (n) =>
      bench.admin.publishWorkflow({ source: JSON.stringify({ key: `w${n}`, trigger: { event: 'e' }, steps: [noop] }) }),
    );
    await bench.admin.publishEvent({ type: 'e' });
    await expectDeadLetter(bench, 'fan_out_exceeded', limits.workflowsPerEvent);
    expect(await executionsOf(bench)).toBe(limits.workflowsPerEvent);
  },
  async membersPerNotification(bench) {
    const { admin } = bench;
    const add = (n: number) => admin.addMember({ subject: `${bench.id}/${n}`, name: 'A nurse', role: 'staff' });
    async function warnings() {
      await run(bench, [{ type: 'notify', role: 'staff', title: 'Rounds', channels: ['email'] }]);
      return (await admin.notifications()).nodes.filter(({ title }) => title.includes('missed members'));
    }
    await add(0);
    await copyRow(bench, 'principals', limits.membersPerNotification - 1, 'subject');
    await bench.sql(
      `INSERT INTO caregate.memberships
       SELECT copy.* FROM caregate.memberships AS row JOIN caregate.principals AS person USING (organization_id),
         json_populate_record(row, json_build_object('id', person.id, 'principal_id', person.id)) AS copy
       WHERE row.organization_id = $1 AND person.subject LIKE 'copy-%'`,
      [bench.id],
    );
    expect(await warnings()).toEqual([]);
    await add(1);
    expect(await warnings()).toMatchObject([
      { body: expect.stringContaining(`first ${limits.membersPerNotification} `) },
    ]);
  },

  simulationStepRuns: bounded({ at: limits.simulationStepRuns, far: 10_000 }, (size, bench) =>
    simulate(bench, [loop(size - 1, [noop])]),
  ),
  simulationBytes: bounded(inEighths(limits.simulationBytes, 4000), (size, bench) =>
    simulate(bench, [loop(size, [bulky, noop])], bulk),
  ),
  async simulationSeconds(bench) {
    const play = () => simulate(bench, [loop(100, [noop])]);
    await play();
    await expect(bench.inAHurry(play)).rejects.toMatchObject({
      code: 'limit_exceeded',
      message: expect.stringContaining(`${limits.simulationSeconds} seconds`),
    });
  },
};
