import { describe, expect, it } from 'vitest';

import { openSurroundings } from '../../../src/engine/simulator/host.js';
import { define, HOUR, MINUTE, play, SECOND } from './hosting.js';

const always = '{ all: [] }';
const job = (id: string, more = '') => `{ id: ${id}, type: job, queue: work, ${more} }`;
const echo = (value: string) => `{ type: set, values: { got: "${value}" } }`;

describe('each step type', () => {
  it.each<[string, string, object, object]>([
    ['set', `[${echo('{{ input.n }}')}]`, { input: { n: 1 } }, { output: { got: 1 } }],
    [
      'condition',
      `[{ id: c, type: condition, when: { not: ${always} }, then: [${job('a')}], else: [${job('b')}] }]`,
      { replies: { b: {} } },
      { output: { result: false }, trail: ['c COMPLETED', 'c/else/b COMPLETED'] },
    ],
    [
      'fail',
      '[{ id: f, type: fail, code: no_bed, message: "No {{ input }}" }]',
      { input: 'bed' },
      { status: 'FAILED', error: { code: 'no_bed', message: 'No bed', stepId: 'f' } },
    ],
    [
      'stop',
      `[{ type: parallel, branches: [[${job('a')}], [{ type: stop, output: early }]] }, ${job('b')}]`,
      {},
      { status: 'COMPLETED', output: 'early', made: ['a CANCELLED'] },
    ],
    [
      'task',
      '[{ id: a, type: task, title: "{{ input }}", due: 1h }, { id: b, type: task, title: B, wait: true }]',
      { replies: { b: { after: '2h', output: 'seen' } } },
      {
        output: 'seen',
        effects: [{ status: 'OPEN', details: { title: 'a', dueAt: '2030-01-07T10:00:00.000Z' } }, { stepId: 'b' }],
      },
    ],
    [
      'notify',
      '[{ type: notify, to: ann, title: Hello, body: "{{ execution.patient }}" }]',
      { patient: 'p1' },
      { effects: [{ kind: 'NOTIFICATION', details: { to: 'ann', title: 'Hello', body: 'p1' } }] },
    ],
    [
      'emit',
      '[{ type: emit, event: sent, payload: { n: 1 } }, { type: waitForEvent, event: s* }]',
      {},
      { output: { type: 'sent', payload: { n: 1 }, source: 'workflow:flow' } },
    ],
    ['sleep for', '[{ type: sleep, for: 1mo }]', {}, { output: { until: '2030-02-07T09:00:00.000Z' } }],
    [
      'sleep until',
      '[{ type: sleep, until: "{{ input }}" }, { type: sleep, until: 2020-01-01 }]',
      { input: '2030-01-08', timeZone: 'America/Chicago' },
      { status: 'COMPLETED', elapsedMs: 21 * HOUR },
    ],
    [
      'parallel',
      `[{ type: parallel, branches: [[${job('a')}], [${job('b')}], []] }]`,
      { replies: { a: { after: '2m', output: 'a' }, b: { after: '1m', output: 'b' } } },
      { output: ['a', 'b', null], elapsedMs: 2 * MINUTE },
    ],
    [
      'parallel, first',
      `[{ type: parallel, join: first, branches: [[${job('a')}], [${job('b')}]] }]`,
      { replies: { a: { after: '2m' }, b: { after: '1m', output: 'b' } } },
      { output: { branch: 1, output: 'b' }, made: ['a CANCELLED', 'b COMPLETED'] },
    ],
    [
      'forEach',
      `[{ type: forEach, items: [x, y, z], concurrency: 2, steps: [${job('a')}, ${echo('{{ index }}{{ item }}{{ steps.a.output }}')}] }]`,
      { replies: { a: ['5m', '1m', '1m'].map((after) => ({ after, output: after })) } },
      { output: [{ got: '0x5m' }, { got: '1y1m' }, { got: '2z1m' }], elapsedMs: 5 * MINUTE },
    ],
    [
      'repeat',
      `[{ type: repeat, max: 5, until: { fact: steps, path: $.a.output, operator: equal, value: 1 }, steps: [${job('a')}] }]`,
      { replies: { a: [{ output: 0 }, { output: 1 }] } },
      { output: { rounds: 2, met: true } },
    ],
    ['repeat to its max', '[{ type: repeat, max: 3, steps: [] }]', {}, { output: { rounds: 3, met: false } }],
    [
      'approval',
      '[{ id: a, type: approval, approvers: [{ role: admin, count: 2 }] }, { id: b, type: approval, approvers: [{ member: ann }] }]',
      { replies: { a: {}, b: { approved: false } } },
      { error: { code: 'approval_rejected', stepId: 'b' }, effects: [{ details: { quorum: 2 } }, {}] },
    ],
    [
      'approval with onRejected',
      `[{ id: a, type: approval, approvers: [{ role: admin }], onRejected: [${echo('{{ steps.a.output.approved }}')}] }]`,
      { replies: { a: { approved: false } } },
      { output: { approved: false }, steps: [{}, { output: { got: false } }] },
    ],
    [
      'workflow',
      '[{ id: a, type: workflow, workflow: x, wait: false }, { id: b, type: workflow, workflow: x, wait: false, detach: true }, { id: c, type: workflow, workflow: x }]',
      { replies: { c: { error: { code: 'no_bed' } } } },
      { error: { code: 'no_bed', stepId: 'c' }, made: ['a CANCELLED', 'b OPEN', 'c FAILED'] },
    ],
  ])('%s', (_, steps, scenario, result) => {
    expect(play(steps, scenario)).toMatchObject(result);
  });

  const strict = { ...openSurroundings, hasRole: () => false, findPrincipal: () => undefined };
  const big = 'x'.repeat(200_000);
  const bulky = (count: number) =>
    `{ type: forEach, items: [${Array(count).fill(0)}], steps: [${echo('{{ input }}')}] }`;
  it.each<[string, unknown, string]>([
    ['{ type: task, title: A, assignRole: nobody }', null, 'unknown_role'],
    ['{ type: notify, title: A, to: nobody }', null, 'unknown_principal'],
    ['{ type: task, title: A, patient: "{{ input }}" }', null, 'invalid_input'],
    ['{ type: emit, event: sent, payload: "{{ input }}" }', [], 'invalid_input'],
    ['{ type: sleep, until: "{{ input }}" }', 'soon', 'invalid_input'],
    ['{ type: forEach, items: "{{ input }}", steps: [] }', {}, 'invalid_input'],
    ['{ type: forEach, items: "{{ input }}", steps: [] }', Array(10_001).fill(0), 'limit_exceeded'],
    [bulky(22), big, 'limit_exceeded'],
    [`{ type: parallel, branches: [[${bulky(11)}], [${bulky(11)}]] }`, big, 'limit_exceeded'],
  ])('fails %s', (step, input, code) => {
    expect(play(`[${step}]`, { input }, strict)).toMatchObject({ status: 'FAILED', error: { code }, effects: [] });
  });
});

describe('waitForEvent', () => {
  const ping = (after: string, n: number, more = {}) => ({ type: 'ping', after, payload: { n }, ...more });
  const heard = (steps: string, events: object[]) =>
    play(steps, { events }).steps.flatMap(({ output }) => (output as { payload?: { n: number } })?.payload?.n ?? []);

  it('takes events from before it began, each once', () => {
    const steps = '[{ type: sleep, for: 1h }, { type: repeat, max: 3, steps: [{ type: waitForEvent, event: ping }] }]';
    expect(heard(steps, [ping('1m', 1), ping('2m', 2), ping('2h', 3)])).toEqual([1, 2, 3]);
  });

  it.each([
    ['', 2],
    ['correlationId: "*"', 1],
    ['when: { fact: event, path: $.payload.n, operator: equal, value: 3 }', 3],
  ])('chooses by {%s}', (fields, n) => {
    const events = [ping('1m', 1, { correlationId: 'other' }), ping('2m', 2), ping('3m', 3)];
    expect(heard(`[{ type: waitForEvent, event: ping, ${fields} }]`, events)).toEqual([n]);
  });

  it.each([
    ['', '1h', { status: 'COMPLETED' }],
    ['', '61m', { error: { code: 'timed_out' }, elapsedMs: HOUR }],
    ['onTimeout: [{ id: late, type: set, values: {} }]', '61m', { output: null, steps: [{}, { stepId: 'late' }] }],
  ])('with {%s} and an event after %s', (fields, after, result) => {
    const steps = `[{ type: waitForEvent, event: ping, timeout: 1h, ${fields} }]`;
    expect(play(steps, { events: [ping(after, 1)] })).toMatchObject(result);
  });
});

describe('failure', () => {
  const failing = { replies: { a: { error: {} } } };

  it.each([
    ['', [1, 2, 4]],
    ['retry: { attempts: 1 }', []],
    ['retry: { backoff: fixed, delay: 3s }', [3, 3, 3]],
    ['retry: { backoff: linear, delay: 3s }', [3, 6, 9]],
    ['retry: { attempts: 5, delay: 3s, maxDelay: 10s }', [3, 6, 10, 10]],
    ['retry: { delay: 40m }', [2400, 3600, 3600]],
    ['retry: { attempts: 3, delay: 2h }', [7200, 7200]],
  ])('with {%s} waits %j seconds between attempts', (fields, seconds) => {
    const { steps, status } = play(`[${job('a', fields)}]`, failing);
    expect(steps.slice(1).map((run, index) => (run.startedAt - steps[index]!.finishedAt!) / SECOND)).toEqual(seconds);
    expect(status).toBe('FAILED');
  });

  it.each([
    [job('a', 'retry: {}'), false, 1],
    ['{ id: a, type: task, title: A, wait: true }', true, 1],
    ['{ id: a, type: task, title: A, wait: true, retry: {} }', undefined, 4],
  ])('tries %s, if transient is %s, %i times', (step, transient, attempts) => {
    expect(play(`[${step}]`, { replies: { a: { error: { transient } } } }).steps).toHaveLength(attempts);
  });

  it('gives each attempt the whole timeout', () => {
    expect(play(`[${job('a', 'timeout: 1m')}]`, { replies: { a: ['none', { after: '1m' }] } })).toMatchObject({
      status: 'COMPLETED',
      elapsedMs: 2 * MINUTE + SECOND,
      made: ['a CANCELLED', 'a COMPLETED'],
    });
  });

  it('lets a handler read the error, and stand in for the step', () => {
    const handled = job('a', `retry: { attempts: 1 }, onError: [${echo('{{ steps.a.error.code }}')}]`);
    const { output } = play(`[${handled}, ${echo('{{ steps.a.status }} {{ steps.a.output.got }}')}]`, failing);
    expect(output).toEqual({ got: 'FAILED job_failed' });
  });

  it('undoes each round with its own item, last first, and goes on past a compensation that fails', () => {
    const undo = job('undo', 'input: "{{ item }}{{ steps.a.output }}", retry: { attempts: 1 }');
    const steps = `[{ type: forEach, items: [x, y, z], steps: [${job('a', `compensate: [${undo}]`)}] }, ${job('b')}]`;
    const a = ['3s', '1s', '2s'].map((after) => ({ after, output: after }));
    const { effects, ...result } = play(steps, { cancelAfter: '1m', replies: { a, undo: [{}, { error: {} }, {}] } });
    expect(effects.slice(4).map(({ details }) => details.input)).toEqual(['x3s', 'z2s', 'y1s']);
    expect(result).toMatchObject({ status: 'FAILED', error: { code: 'compensation_failed', stepId: 'undo' } });
  });

  it('times the execution out, but not its compensations', () => {
    const steps = `[{ type: set, values: {}, compensate: [${job('undo')}] }, ${job('a')}]`;
    expect(play(define(steps, 'timeout: 1h'), { replies: { undo: { after: '5h' } } })).toMatchObject({
      status: 'TIMED_OUT',
      elapsedMs: 6 * HOUR,
      made: ['a CANCELLED', 'undo COMPLETED'],
    });
  });
});

describe('a simulation', () => {
  it('stops where it is told to, or where nothing more would happen', () => {
    const steps = `[{ type: sleep, for: 2h }, ${job('a')}]`;
    expect(play(steps, { stopAfter: '1h' })).toMatchObject({ status: 'WAITING', elapsedMs: HOUR, made: [] });
    expect(play(steps)).toMatchObject({ status: 'WAITING', elapsedMs: 2 * HOUR, made: ['a OPEN'] });
  });

  it('counts all the answers that come at the moment of their timeout', () => {
    const steps = `[{ type: forEach, items: "{{ input }}", concurrency: 30, steps: [${job('a', 'timeout: 1m')}] }]`;
    const { made } = play(steps, { input: Array(30).fill(0), replies: { a: { after: '1m' } } });
    expect(made).toEqual(Array(30).fill('a COMPLETED'));
  });

  it.each([
    [3000, '', /5000 step runs/],
    [100, 'x'.repeat(200_000), /16 MiB/],
  ])('gives up on %i rounds', (rounds, text, message) => {
    const steps = `[{ type: forEach, items: "{{ input.items }}", steps: [${echo('{{ input.text }}')}, ${echo('')}] }]`;
    const scenario = { input: { items: Array(rounds).fill(0), text } };
    expect(() => play(steps, scenario)).toThrow(message);
  });
});
