import { setImmediate } from 'node:timers/promises';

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
