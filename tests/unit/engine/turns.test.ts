import { describe, expect, it } from 'vitest';

import { abandonedState } from '../../../src/engine/interpreter/advance.js';
import type { Json } from '../../../src/lib/json.js';
import { define, HOUR, ManualHost, MINUTE, ok, refused, SECOND } from './hosting.js';

const job = (id: string, more = '') => `{ id: ${id}, type: job, queue: work, ${more} }`;
const note = (id: string, more = '') => `{ id: ${id}, type: notify, role: admin, title: Note, ${more} }`;
const race = (...branches: string[]) =>
  `{ id: race, type: parallel, join: first, branches: [${branches.map((steps) => `[${steps}]`)}] }`;
const hour = '{ type: sleep, for: 1h }';

const started = (steps: string, input?: Json) => new ManualHost(steps, input).settle();
const made = ({ effects }: ManualHost) => [...effects.values()].map(({ stepId }) => stepId);

describe('a race', () => {
  it.each([
    [59 * MINUTE, 1],
    [61 * MINUTE, 0],
  ])('with an answer at %i ms is won by branch %i, however late the turn', (time, branch) => {
    const host = started(`[${race(hour, job('a'))}]`)
      .at(time)
      .reply('a');
    expect(host.at(9 * HOUR).settle().progress!.output).toMatchObject({ branch });
  });

  it.each([HOUR, HOUR + 1])('counts the answer that its loser gave at %i ms, and undoes it', (time) => {
    const host = started(`[${race(hour, job('a', `compensate: [${note('undo')}]`))}, { type: fail, message: No }]`);
    expect(made(host.at(time).reply('a').settle())).toEqual(['a', 'undo']);
  });

  it('leaves the event that its loser would have taken to a later wait', () => {
    const wait = (event: string) => `{ type: waitForEvent, event: ${event} }`;
    const host = started(`[${race(wait('a'), wait('b'))}, ${wait('b')}]`);
    expect(host.hear('a').at(1).hear('b').settle().progress!.status).toBe('COMPLETED');
  });

  it("forgets its losers' timers", () => {
    const host = started(`[${race('{ type: fail, message: No, retry: {} }', '')}, ${job('a')}]`);
    expect(host.progress).toMatchObject({ status: 'WAITING', wakeAt: null });
  });

  it('goes to an event that came before the timeout, though word of it has not', () => {
    const host = started('[{ type: waitForEvent, event: a, timeout: 1h }]').hear('a');
    expect(host.at(2 * HOUR).settle({ signals: [] }).progress!.status).toBe('COMPLETED');
  });

  it('starts nothing once a cancellation is known', () => {
    const host = started(`[${job('a', `compensate: [${note('undo')}]`)}, ${job('b')}]`).reply('a');
    host.cancel();
    expect(made(host.settle())).toEqual(['a', 'undo']);

    const failed = started(`[${job('a')}]`).reply('a', refused);
    const [repeat] = failed.inbox;
    failed.settle().retry().inbox.push(repeat!);
    failed.cancel();
    expect([made(failed.settle()), failed.progress!.status]).toEqual([['a'], 'CANCELLED']);
  });
});

describe('a retry', () => {
  const failedAfter = (steps: string) =>
    started(`[${steps}, ${job('last')}]`)
      .reply('last', refused)
      .settle();

  it('gives later steps the results of the steps nested in those that it passes over', () => {
    const rounds = '{ type: repeat, max: 12, steps: [{ id: a, type: set, values: { n: "{{ index }}" } }] }';
    const hidden = '{ type: forEach, items: [1], steps: [{ id: b, type: set, values: { n: 1 } }] }';
    const last = job('last', 'input: ["{{ steps.a.output.n }}", "{{ steps.b }}"]');
    const host = started(`[{ type: parallel, branches: [[${rounds}], [${hidden}]] }, ${last}]`);
    expect(host.reply('last', refused).settle().retry().settle().open[0]!.details.input).toEqual([11, null]);
  });

  it('redoes all that ran inside a step that was undone', () => {
    const host = failedAfter(`{ type: forEach, items: [1, 2], steps: [${note('a')}], compensate: [${note('undo')}] }`);
    expect(made(host.retry().settle())).toEqual(['a', 'a', 'last', 'undo', 'a', 'a', 'last']);
  });

  it('does not ask again for an approval that the last retry got', () => {
    const ask = `{ id: ask, type: approval, approvers: [{ role: admin }], onRejected: [${note('a', 'compensate: []')}] }`;
    const host = started(`[${ask}, ${job('last')}]`);
    for (const approved of [false, true])
      host.reply('ask', ok({ approved })).settle().reply('last', refused).settle().retry().settle();
    expect(made(host)).toEqual(['ask', 'a', 'last', 'ask', 'last', 'last']);
  });

  it('computes a value anew from an answer that was given again', () => {
    const ask = '{ id: ask, type: approval, approvers: [{ role: admin }], compensate: [] }';
    const copy = '{ id: copy, type: set, values: { n: "{{ steps.ask.output.n }}" } }';
    const host = started(`[${ask}, ${copy}, ${job('last', 'input: "{{ steps.copy.output.n }}"')}]`);
    host
      .reply('ask', ok({ approved: true, n: 1 }))
      .settle()
      .reply('last', refused)
      .settle()
      .retry()
      .settle();
    expect(host.reply('ask', ok({ approved: true, n: 2 })).settle().open[0]!.details.input).toBe(2);
  });

  it('takes a failed compensation up where it stopped', () => {
    const host = failedAfter(note('a', `compensate: [${note('refund')}, ${job('tell')}]`));
    host.reply('tell', refused).settle().retry().settle().reply('tell').settle();
    expect(made(host)).toEqual(['a', 'last', 'refund', 'tell', 'tell', 'a', 'last']);
  });

  it('first undoes an execution that was ended from outside', () => {
    const host = started(`[${note('a', `compensate: [${note('undo')}]`)}, ${job('last')}]`);
    host.progress!.state = abandonedState(host.progress!.state, { code: 'internal_error', message: 'Lost.' });
    expect(made(host.retry().settle())).toEqual(['a', 'last', 'undo', 'a', 'last']);
  });
});

it('reruns from a step with the results before it, and can then be retried', () => {
  const block = '{ id: c, type: condition, when: { all: [] }, then: [{ id: a, type: set, values: { n: 7 } }] }';
  const steps = `[${block}, ${job('b', 'input: "{{ steps.a.output.n }}"')}]`;
  const { history } = started(steps).reply('b').settle().world;
  const host = new ManualHost(steps);
  host.inbox.push({ type: 'rerun', at: 0, executionId: 'first', stepId: 'b' });
  expect(host.settle({ world: { ...host.world, history } }).trail).toEqual([
    'c SKIPPED',
    'c/then/a SKIPPED',
    'b WAITING',
  ]);
  host.reply('b', refused).settle().retry().settle();
  expect([...host.effects.values()].map(({ details }) => details.input)).toEqual([7, 7]);
});

describe('a turn', () => {
  const heavy = '{ fact: input, operator: "everyFact:in", value: { fact: input } }';

  it('shortens a retry delay by its jitter', () => {
    const host = new ManualHost('[{ type: fail, message: No, retry: { delay: 10s, jitter: 0.5 } }]');
    expect(host.settle({ random: () => 0.4 }).progress).toMatchObject({ status: 'RETRY_PENDING', wakeAt: 8 * SECOND });
  });

  it('gives all attempts at a job one idempotency key', () => {
    const host = started(`[${job('a', 'timeout: 1s, retry: { delay: 0s }')}]`);
    const keys = [1, 2].flatMap((seconds) => {
      const turn = host.at(seconds * SECOND).prepare();
      turn.commit();
      return turn.progress.commands.flatMap((command) => (command.type === 'enqueueJob' ? command.idempotencyKey : []));
    });
    expect(keys).toEqual([expect.any(String), keys[0]]);
  });

  it('moves the deadline by the time spent paused', () => {
    const host = new ManualHost(define(`[${job('a')}]`, 'timeout: 1h')).settle().at(2 * HOUR);
    expect(host.settle({ pausedMs: 90 * MINUTE }).progress).toMatchObject({ status: 'WAITING', wakeAt: 150 * MINUTE });
  });

  it('times the steps that do not wait', () => {
    let reading = 0;
    const timed = { stopwatch: () => (reading += 0.25) };
    const host = new ManualHost(`[{ type: condition, when: { all: [] }, then: [${note('a')}] }, ${job('b')}]`);
    host.settle(timed).reply('b').settle(timed);
    expect([...host.runs.values()].map(({ computeMs }) => computeMs)).toEqual([0.75, 0.25, 0]);
  });

  it('ends early when its conditions take much work', () => {
    const steps = `[{ type: repeat, max: 100, steps: [{ type: condition, when: ${heavy} }] }]`;
    const { progress } = new ManualHost(steps, Array(2000).fill(0)).prepare();
    expect([progress.status, progress.checkpoints.length]).toEqual(['RUNNING', 4]);
  });

  it('stops listening when the condition of a wait fails it', () => {
    const steps = `[{ id: w, type: waitForEvent, event: a, when: ${heavy}, onError: continue }, ${job('b')}]`;
    const host = started(steps, Array(5000).fill(0)).hear('a').settle();
    expect([host.trail, host.waits.size]).toEqual([['w FAILED', 'b WAITING'], 0]);
  });
});

describe('forEach over waiting items', () => {
  /** The characters of state and pages that are read and written, for each item. One turn takes ten answers. */
  function cost(count: number, output: Json): number {
    const steps = `[{ type: forEach, items: "{{ input }}", steps: [${job('a', 'input: "{{ item }}"')}] }]`;
    const items = Array.from({ length: count }, (_, index) => `item-${index}`);
    const host = new ManualHost(steps, items);
    const seen: Json[] = [];
    let total = 0;
    while (!host.finished) {
      const read = new Map<string, unknown>();
      const page = (id: string) => read.set(id, host.world.page(id)).get(id);
      const { progress, commit } = host.prepare({ world: { ...host.world, page } });
      const written = progress.commands.filter(({ type }) => type === 'savePage');
      total += JSON.stringify([host.progress?.state, progress.state, [...read.values()], written]).length;
      for (const effect of commit()) {
        seen.push(effect.details.input!);
        host.answer(effect, ok(output));
      }
    }
    expect(seen).toEqual(items);
    expect(host.progress!.output).toEqual(Array(count).fill(output));
    return total / count;
  }

  it('costs the same for each of 10,000 as for each of 500', () => {
    expect(cost(10_000, 'done')).toBeLessThan(1.1 * cost(500, 'done'));
  });

  it('does not write large outputs again and again', () => {
    expect(cost(200, 'x'.repeat(10_000))).toBeLessThan(5 * 10_000);
  });
});
