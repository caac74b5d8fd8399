import { describe, expect, it } from 'vitest';

import { define, HOUR, ManualHost, MINUTE, SECOND } from './hosting.js';

const job = (id: string, more = '') => `{ id: ${id}, type: job, queue: work, ${more} }`;

/** Answers the open jobs in turn; `!` fails one and `retry` retries the execution. Numbers the keys as they first appear. */
function keysOf(steps: string, script: string): string {
  const host = new ManualHost(steps);
  const keys: string[] = [];
  const settle = () => {
    do {
      const turn = host.prepare();
      turn.commit();
      for (const command of turn.progress.commands)
        if (command.type === 'enqueueJob') keys.push(command.idempotencyKey);
    } while (!host.finished && host.progress!.wakeAt === host.now);
  };
  settle();
  for (const move of script.split(' ')) {
    if (move === 'retry') host.retry();
    else
      host.reply(
        move.replace('!', ''),
        move.endsWith('!') ? { ok: false, error: { code: 'no', message: 'No.' } } : undefined,
      );
    settle();
  }
  return keys.map((key) => [...new Set(keys)].indexOf(key)).join(' ');
}

describe('an idempotency key', () => {
  const undone = job('a', `compensate: [${job('undo')}]`);
  const block = (steps: string) =>
    `{ type: condition, when: { all: [] }, retry: { attempts: 2, delay: 0s }, then: [${steps}] }`;

  it.each([
    ['a retried execution', `[${job('a')}]`, 'a! retry a! retry', '0 0 0'],
    ['a retried block', `[${block(`${job('a')}, ${job('b')}`)}]`, 'a b! a b! retry', '0 1 2 1 1'],
    ['undoing', `[${undone}, ${job('b')}]`, 'a b! undo! retry undo a b!', '0 1 2 2 3 1 4'],
    ['two runs to undo', `[${block(`${undone}, ${job('b')}`)}]`, 'a b! a b! undo', '0 1 2 1 3 4'],
    ['a loop', `[{ type: repeat, max: 2, steps: [${job('a')}] }]`, 'a a! retry', '0 1 1'],
  ])('lasts until its step completes, through %s', (_name, steps, script, expected) => {
    expect(keysOf(steps, script)).toBe(expected);
  });
});

it.each([
  [10, SECOND],
  [MINUTE, MINUTE],
  [9 * HOUR, HOUR],
])('asked to wait %i ms, retries after %i', (retryAfterMs, wakeAt) => {
  const error = { code: 'http_429', message: 'Busy.', transient: true, retryAfterMs };
  const host = new ManualHost(`[${job('a')}]`).settle().reply('a', { ok: false, error });
  expect(host.settle().progress).toMatchObject({ status: 'RETRY_PENDING', wakeAt });
});

it.each([false, true])('never fails a wait in its last look at a flood (all heard: %s)', (heard) => {
  const when = '{ fact: event, path: $.payload.mine, operator: equal, value: true }';
  const wait = `{ id: w, type: waitForEvent, event: ping, when: ${when}, timeout: 1h, onTimeout: [${job('late')}] }`;
  const host = new ManualHost(`[${wait}]`).settle();
  for (let n = 0; n < 10_001; n++) host.hear('ping');
  if (heard) host.settle();
  host.hear('ping', { mine: true }).inbox.length = 0;
  expect(host.at(HOUR).settle().trail).toEqual(heard ? ['w COMPLETED'] : ['w WAITING', 'w/onTimeout/late WAITING']);
});

it('takes a bare approver as a role', () => {
  const approval = (approver: string) => define(`[{ type: approval, approvers: [${approver}] }]`);
  expect(approval('staff')).toEqual(approval('{ role: staff }'));
  expect(() => approval('{ rol: staff }')).toThrow('rol');
});
