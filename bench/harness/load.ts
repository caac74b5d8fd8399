import { setTimeout as sleep } from 'node:timers/promises';

import type { Contender } from './scenario.js';
import { median } from './statistics.js';

export const CALLERS = 32;
const IDLE_MS = 20;
const POLL_MS = 20;
export const PATIENCE_MS = 120_000;
/** Enough to keep any worker busy. Handing over is quicker than the work, so without a cap a round could last minutes. */
const BACKLOG = 2000;

/** One way to get a scenario's work done. */
export interface Subject extends Omit<Contender, 'measure'> {
  /** Makes one call, and gives the number of items that it handed over. */
  call(): Promise<number>;
  /** Waits until all that was handed over is done, but for `leaving` items. */
  drain(leaving?: number): Promise<void>;
}

/** Items a second. Callers keep a backlog for `seconds`, and the clock runs on until it is done. */
export function throughput({ call, drain, ...subject }: Subject, seconds: number): Contender {
  async function measure() {
    const start = performance.now();
    let items = 0;
    async function caller() {
      while (performance.now() - start < seconds * 1000) {
        const handedOver = await call();
        items += handedOver;
        await drain(BACKLOG);
      }
    }
    await Promise.all(Array.from({ length: CALLERS }, caller));
    await drain();
    return (items * 1000) / (performance.now() - start);
  }
  return { ...subject, measure };
}

/** The median milliseconds from a lone call until its work is done. The round ends early once `holds` is false. */
export function idleLatency(
  { call, drain, ...subject }: Subject,
  seconds: number,
  holds?: () => Promise<boolean>,
): Contender {
  async function measure() {
    const end = performance.now() + seconds * 1000;
    const times: number[] = [];
    while (performance.now() < end) {
      await sleep(IDLE_MS);
      const start = performance.now();
      await call();
      await drain();
      const time = performance.now() - start;
      if (holds && !(await holds())) break;
      times.push(time);
    }
    if (times.length === 0) throw new Error('The round was over before one call was. Raise --executions.');
    return median(times);
  }
  return { ...subject, measure };
}

/** Runs `task` for each index below `count`, with up to `atOnce` under way. */
export async function inParallel<Result>(
  count: number,
  task: (index: number) => Promise<Result>,
  atOnce = CALLERS,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  async function caller() {
    for (let index = next++; index < count; index = next++) results[index] = await task(index);
  }
  await Promise.all(Array.from({ length: atOnce }, caller));
  return results;
}

export async function until(holds: () => Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await holds())) {
    if (performance.now() > deadline) throw new Error(`This never came true: ${holds}`);
    await sleep(POLL_MS);
  }
}
