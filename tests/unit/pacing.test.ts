import { afterEach, beforeEach, expect, it, vi } from 'vitest';

import { createPace } from '../../src/lib/pacing.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

it('gives others a turn once a slice is used, and not before', async () => {
  const pace = createPace(1000, () => new Error('spent'));
  const order: string[] = [];
  setImmediate(() => order.push('other'));
  for (const name of ['a', 'b', 'c']) await pace(() => (vi.advanceTimersByTime(6), order.push(name)));
  expect(order).toEqual(['a', 'b', 'other', 'c']);
});

it('refuses the piece after the budget, counting only its own time', async () => {
  const pace = createPace(100, () => new Error('spent'));
  await pace(() => vi.advanceTimersByTime(100));
  vi.advanceTimersByTime(5000);
  await pace(() => vi.advanceTimersByTime(1));
  await expect(pace(() => 'ran')).rejects.toThrow('spent');
});
