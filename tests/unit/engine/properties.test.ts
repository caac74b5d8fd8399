import assert from 'node:assert/strict';

import fc from 'fast-check';
import { expect, it } from 'vitest';

import type { Signal } from '../../../src/engine/protocol.js';
import type { Effect } from '../../../src/engine/simulator/effects.js';
import { anySteps, calmSteps, type Dice, diceFrom } from './generate.js';
import { definitionOf, ok, refused, SECOND } from './hosting.js';
import { WatchedHost } from './watched-host.js';

const pick = <Item>(items: Item[], dice: Dice): Item | undefined => items[dice(items.length)];

/** Answers, events, repeats and the passing of time come in any order, and turns come late and take them in batches. */
function stir(host: WatchedHost, dice: Dice, sent: Signal[]): void {
  for (let count = 1 + dice(3); count > 0; count--) {
    const move = dice(12);
    const effect = pick(host.open, dice);
    const repeat = pick(sent, dice);
    if (move < 5 && effect) host.answer(effect, ok({ approved: dice(4) > 0 }));
    else if (move === 5 && effect)
      host.answer(effect, { ok: false, error: { code: 'no', message: 'No.', transient: dice(3) > 0 } });
    else if (move === 6 && repeat) host.inbox.push(repeat);
    else if (move < 9) host.hear('ping');
    else if (move === 9) host.now = Math.max(host.now, host.progress?.wakeAt ?? 0);
    else host.now += dice(4) * SECOND;
  }
  // A tie between a timer and the answers is the narrowest race.
  if (dice(4) === 0) {
    host.now = Math.max(host.now, host.progress?.wakeAt ?? 0);
    for (const effect of host.open) host.answer(effect, ok({ approved: true }));
  }
  host.inbox.splice(dice(host.inbox.length), 0, ...host.inbox.splice(-1));
  sent.push(...host.inbox.filter(({ type }) => type === 'reply'));
}

it('ends every run with nothing open, nothing done twice, and all undone in reverse', () => {
  const seen = new Set<string>();
  const timeout = fc.constantFrom('none', 'none', '12s');
  fc.assert(
    fc.property(anySteps, timeout, fc.nat(), (steps, timeout, seed) => {
      const host = new WatchedHost(definitionOf(steps, timeout), true);
      const dice = diceFrom(seed);
      const sent: Signal[] = [];
      const cancelAt = dice(3) === 0 ? dice(12) : -1;
      for (let turns = 0, retries = 0; ; turns++) {
        if (turns === cancelAt) host.cancel();
        host.turn(dice);
        const { status, error } = host.progress!;
        assert.ok(status !== 'COMPLETED' || turns !== cancelAt, 'Once cancelled, it cannot complete.');
        seen.add(status).add(error?.code ?? status);
        if (host.finished && (status === 'COMPLETED' || status === 'CANCELLED' || ++retries > 2)) break;
        if (host.finished) host.retry();
        stir(host, dice, sent);
      }
      for (const run of host.runs.values()) seen.add(`${run.stepType} ${run.status}`);
    }),
    { seed: 3, numRuns: 400 },
  );
  // The generator must go on reaching what the property is about.
  expect([...seen]).toEqual(
    expect.arrayContaining([
      ...['RUNNING', 'RETRY_PENDING', 'COMPENSATING', 'COMPLETED', 'FAILED', 'TIMED_OUT', 'CANCELLED'],
      ...['compensation_failed', 'approval_rejected', 'forEach CANCELLED', 'repeat FAILED', 'stop COMPLETED'],
    ]),
  );
});

/** Runs to completion, retrying as needed. Each step's answer depends only on its path, unless `fails` refuses it. */
function complete(host: WatchedHost, dice: Dice, fails: (effect: Effect) => boolean) {
  for (let n = 0; n < 60; n++) host.hear('ping', { n });
  for (host.turn(dice); host.progress!.status !== 'COMPLETED'; host.turn(dice)) {
    const effect = pick(host.open, dice);
    if (host.finished) host.retry();
    else if (!effect) host.now = host.progress!.wakeAt ?? host.now;
    else host.answer(effect, fails(effect) ? refused : ok({ approved: true, n: host.runs.get(effect.runId)!.path }));
  }
  const work = [...host.standing.values()].filter(({ compensation }) => !compensation);
  return Object.fromEntries(work.map(({ path, input }) => [path, input]));
}

it('leaves, after failures and retries, exactly the work of a run that never failed', () => {
  let retried = 0;
  fc.assert(
    fc.property(calmSteps, fc.nat(), (steps, seed) => {
      const definition = definitionOf([...steps, { id: 'last', type: 'job', queue: 'work' }]);
      const dice = diceFrom(seed);
      const smooth = complete(new WatchedHost(definition, true), dice, () => false);
      const host = new WatchedHost(definition, true);
      let failures = 0;
      const rough = complete(host, dice, ({ stepId }) => dice(stepId === 'last' ? 2 : 4) === 0 && failures++ < 3);
      assert.deepEqual(rough, smooth);
      retried += host.retries;

      // A compensation that failed goes on from where it was.
      const undone = (runId: string): string => {
        const { compensation, parentId } = host.runs.get(runId)!;
        return compensation ? undone(parentId!) : runId;
      };
      const done = [...host.effects.values()]
        .map(({ runId }) => host.runs.get(runId)!)
        .filter(({ compensation, status }) => compensation && status === 'COMPLETED')
        .map(({ runId, path }) => `${undone(runId)} ${path}`);
      assert.deepEqual(done, [...new Set(done)]);
    }),
    { seed: 3, numRuns: 100 },
  );
  expect(retried).toBeGreaterThan(80);
});
