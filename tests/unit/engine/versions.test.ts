import { describe, expect, it } from 'vitest';

import { parseDefinition } from '../../../src/engine/definition/parse.js';
import { longestWait } from '../../../src/engine/definition/shape.js';
import { migrationObstacles } from '../../../src/engine/migration.js';
import { Pages } from '../../../src/engine/pages.js';
import { define, HOUR, ManualHost } from './hosting.js';

const set = (id: string, more = '') => `{ id: ${id}, type: set, values: {}, ${more} }`;
const job = (id: string) => `{ id: ${id}, type: job, queue: work }`;
const within = (steps: string) => `{ id: if, type: condition, when: { all: [] }, then: [${steps}] }`;
const beside = (...branches: string[]) => `{ id: both, type: parallel, branches: [${branches.map((b) => `[${b}]`)}] }`;

describe('migration', () => {
  const [a, b, wait] = [set('a'), set('b'), job('wait')];

  function obstacles(from: string, to: string) {
    const host = new ManualHost(`[${from}]`).settle();
    const next = define(`[${to}]`);
    const pages = new Pages({ load: host.world.page, save: () => '' });
    return { host, next, found: migrationObstacles(host.progress!.state, host.definition, next, pages) };
  }

  it.each([
    ['a step added ahead', `${a}, ${wait}`, `${a}, ${wait}, ${b}`, ['a', 'wait', 'b']],
    ['a step removed behind', `${a}, ${wait}`, wait, ['a', 'wait']],
    ['a step removed ahead', `${wait}, ${a}`, wait, ['wait']],
    ['a branch added', beside(a, wait), beside(a, wait, b), ['both', 'a', 'wait', 'b']],
  ])('goes on with %s', (_, from, to, ran) => {
    const { host, next, found } = obstacles(from, to);
    expect(found).toEqual([]);
    host.definition = next;
    expect(host.settle().reply('wait').settle().progress!.status).toBe('COMPLETED');
    expect([...host.runs.values()].map(({ stepId }) => stepId)).toEqual(ran);
  });

  it.each([
    [wait, a, /"wait", which the new version does not have/],
    [wait, set('wait'), /"wait", whose type has changed/],
    [wait, within(wait), /"wait", which has moved/],
    [wait, `${a}, ${wait}`, /"a" now comes before "wait"/],
    [`${a}, ${wait}`, `${wait}, ${a}`, /"a", which has moved and so could run again/],
    [`${within(a)}, ${wait}`, `${within('')}, ${wait}, ${a}`, /"a", which has moved and so could run again/],
    [beside(a, wait), beside(`${a}, ${b}`, wait), /"b" is now in a branch that has ended/],
    [beside(a, wait), beside('', wait, a), /"a", which has moved and so could run again/],
    [`${set('a', 'compensate: []')}, ${wait}`, `${a}, ${wait}`, /"a" has run, and the new version could not undo it/],
  ])('is refused from [%s] to [%s]', (from, to, reason) => {
    expect(obstacles(from, to).found).toEqual([expect.stringMatching(reason)]);
  });
});

describe("a definition's shape", () => {
  const sleep = (hours: number) => `{ type: sleep, for: ${hours}h }`;
  const loop = (concurrency: number, steps: string) =>
    `{ type: forEach, items: [], concurrency: ${concurrency}, steps: [${steps}] }`;
  const problems = (steps: string) => parseDefinition(`key: flow\nsteps: [${steps}]`).problems;

  it.each([
    [`${sleep(1)}, ${sleep(2)}`, 3, 3],
    [`{ type: condition, when: { all: [] }, then: [${sleep(1)}], else: [${sleep(2)}] }`, 2, 2],
    [`{ type: parallel, branches: [[${sleep(1)}], [${sleep(2)}]] }`, 2, 2],
    [`{ type: parallel, join: first, branches: [[${sleep(1)}], [${sleep(2)}], [${job('a')}]] }`, 1, 1],
    [`{ type: repeat, max: 5, steps: [${sleep(2)}] }`, 10, 10],
    [`{ type: repeat, max: 5, timeout: 3h, onError: [${sleep(1)}], steps: [${sleep(2)}] }`, 4, 4],
    [`{ type: waitForEvent, event: a, timeout: 2h, onTimeout: [${sleep(1)}] }`, 3, 3],
    ['{ type: task, title: A, due: 2h, wait: true }, { type: task, title: B, due: 9h }', 0, 2],
  ])('[%s] waits %i hours, or %i with due times', (steps, ...hours) => {
    const measured = [false, true].map((dueTimes) => longestWait(define(`[${steps}]`).steps, { dueTimes }) / HOUR);
    expect(measured).toEqual(hours);
  });

  it.each([
    [sleep(24), sleep(25), { path: 'timeout', suggestion: 'Set timeout to 2d or more, or to none.' }],
    [loop(100, loop(10, '')), loop(100, loop(11, '')), { path: 'steps', code: 'limit_exceeded' }],
    [
      set('a', `compensate: [${set('b')}]`),
      set('a', `compensate: [${set('b', 'compensate: []')}]`),
      { path: 'steps[0].compensate[0].compensate' },
    ],
  ])('allows [%s] and refuses [%s]', (allowed, refused, problem) => {
    expect(problems(allowed)).toEqual([]);
    expect(problems(refused)).toMatchObject([problem]);
  });
});
