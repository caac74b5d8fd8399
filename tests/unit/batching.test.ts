import { setImmediate } from 'node:timers/promises';

import { expect, it } from 'vitest';

import { createBatcher, fulfilled } from '../../src/lib/batching.js';

function lingering(lingerMs: number) {
  const batches: number[][] = [];
  const flush = async (_: string, items: number[]) => (batches.push(items), items.map(fulfilled));
  return { batches, ...createBatcher({ maxWeight: 3, lingerMs, flush }) };
}

it('holds a batch back until it is full, and no longer', async () => {
  const { add, batches } = lingering(3_600_000);
  const early = [add('a', 1), add('a', 2)];
  await setImmediate();
  await setImmediate();
  expect(batches).toEqual([]);
  await Promise.all([...early, add('a', 3)]);
  expect(batches).toEqual([[1, 2, 3]]);
});

it('sends a batch that never fills once its wait is over', async () => {
  expect(await lingering(1).add('a', 1)).toBe(1);
});
