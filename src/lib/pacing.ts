import { setImmediate } from 'node:timers/promises';

import { remember } from './collections.js';

const SLICE_MS = 10;

/** Runs one piece of synchronous work. */
export type Pace = <Result>(piece: () => Result) => Promise<Result>;

/**
 * For a long series of synchronous pieces: other requests get a turn between them, and once they have taken `budgetMs`
 * together, the next one throws in place of running. Time spent on those other requests does not count.
 */
export function createPace(budgetMs: number, overBudget: () => Error): Pace {
  let spent = 0;
  let yieldedAt = 0;
  return async (piece) => {
    if (spent > budgetMs) throw overBudget();
    if (spent - yieldedAt > SLICE_MS) {
      yieldedAt = spent;
      await setImmediate();
    }
    const start = performance.now();
    try {
      return piece();
    } finally {
      spent += performance.now() - start;
    }
  };
}

/** The tasks of one owner run one after another, and share one pace, so asking for many at once buys no more time. */
export function createPacedQueue<Owner extends object>(newPace: () => Pace) {
  const queues = new WeakMap<Owner, { pace: Pace; last: Promise<unknown> }>();
  return <Result>(owner: Owner, task: (pace: Pace) => Promise<Result>): Promise<Result> => {
    const queue = remember(queues, owner, () => ({ pace: newPace(), last: Promise.resolve() }));
    const result = queue.last.then(() => task(queue.pace));
    queue.last = result.catch(() => undefined);
    return result;
  };
}
