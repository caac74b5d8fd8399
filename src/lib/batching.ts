import type { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';

export type Settled<Result> = PromiseSettledResult<Result>;

export interface BatcherOptions<Item, Result> {
  /** A batch closes once its items weigh this much. */
  maxWeight: number;
  weigh?: (item: Item) => number;
  /** How long a batch of fewer items than that waits to fill up. */
  lingerMs?: number;
  /** Gives one result for each item, in order. */
  flush: (key: string, items: Item[]) => Promise<Settled<Result>[]>;
}

export interface Batcher<Item, Result> {
  add(key: string, item: Item): Promise<Result>;
}

interface Entry<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(reason: unknown): void;
}

/** One flush at a time for each key. An idle key flushes at once; what arrives during a flush shares the next. */
export function createBatcher<Item, Result>(options: BatcherOptions<Item, Result>): Batcher<Item, Result> {
  const { maxWeight, weigh = () => 1, lingerMs, flush } = options;
  const queues = new Map<string, Entry<Item, Result>[]>();
  const lingering = new Map<string, () => void>();

  function linger(key: string): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(end, lingerMs);
      function end() {
        clearTimeout(timer);
        lingering.delete(key);
        resolve();
      }
      lingering.set(key, end);
    });
  }

  async function drain(key: string, queue: Entry<Item, Result>[]): Promise<void> {
    while (queue.length > 0) {
      // Lets the requests that the event loop has already read join this batch.
      await setImmediate();
      if (lingerMs && queue.length < maxWeight) await linger(key);
      let weight = 0;
      const last = queue.findIndex(({ item }) => (weight += weigh(item)) >= maxWeight);
      const batch = queue.splice(0, last < 0 ? queue.length : last + 1);
      const items = batch.map(({ item }) => item);
      const results = await flush(key, items).catch((reason: unknown) => items.map(() => rejected(reason)));
      batch.forEach((entry, index) => {
        const result = results[index];
        if (result?.status === 'fulfilled') entry.resolve(result.value);
        else entry.reject(result?.reason);
      });
    }
    queues.delete(key);
  }

  return {
    add: (key, item) =>
      new Promise((resolve, reject) => {
        const running = queues.get(key);
        const queue = running ?? [];
        queue.push({ item, resolve, reject });
        if (queue.length >= maxWeight) lingering.get(key)?.();
        if (running) return;
        queues.set(key, queue);
        void drain(key, queue);
      }),
  };
}

export const fulfilled = <Result>(value: Result): Settled<Result> => ({ status: 'fulfilled', value });
export const rejected = (reason: unknown): Settled<never> => ({ status: 'rejected', reason });

/** Those who ask for a key together share one run, which starts after they asked. */
export function shareRuns<Result>(run: (key: string) => Promise<Result>): (key: string) => Promise<Result> {
  const batcher = createBatcher<null, Result>({
    maxWeight: Infinity,
    async flush(key, askers) {
      const result = fulfilled(await run(key));
      return askers.map(() => result);
    },
  });
  return (key) => batcher.add(key, null);
}

/** Runs the items together; if that fails in a way that one of them may have caused, halves them until it fails alone. */
export async function splitOnFailure<Item, Result>(
  items: Item[],
  run: (items: Item[]) => Promise<Settled<Result>[]>,
  mayBeOneItem: (error: unknown) => boolean,
): Promise<Settled<Result>[]> {
  try {
    return await run(items);
  } catch (error) {
    if (items.length === 1 || !mayBeOneItem(error)) return items.map(() => rejected(error));
    const middle = items.length >> 1;
    const first = await splitOnFailure(items.slice(0, middle), run, mayBeOneItem);
    return [...first, ...(await splitOnFailure(items.slice(middle), run, mayBeOneItem))];
  }
}

/**
 * For hints, where many calls mean no more than one and nobody waits, so none is kept. Each call is followed by a run
 * for its key that starts after it, and runs for one key never overlap.
 */
export function coalesce(run: (key: string) => Promise<unknown>, onError: (error: unknown) => void) {
  const again = new Map<string, boolean>();
  async function loop(key: string): Promise<void> {
    do {
      again.set(key, false);
      await run(key).catch(onError);
    } while (again.get(key));
    again.delete(key);
  }
  return (key: string): void => {
    if (again.has(key)) again.set(key, true);
    else void loop(key);
  };
}

/** Has all that is written to the stream in this tick leave in one system call. */
export function corkForTick(stream: Writable): void {
  if (stream.writableCorked) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}
