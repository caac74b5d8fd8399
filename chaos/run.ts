import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

import { emptyJournal } from './journal.js';
import { randomStream } from './random.js';

export interface Options {
  events: number;
  faults: number;
  seed: number;
  keep: boolean;
}

export type Run = ReturnType<typeof openRun>;

/** What all parts of a run share. Every wait ends with `signal`, so that the first failure stops the rest. */
export function openRun(options: Options) {
  const controller = new AbortController();
  const { signal } = controller;
  setMaxListeners(0, signal);
  const began = performance.now();
  const releases: (() => unknown)[] = [];
  const activities: Promise<void>[] = [];
  const abort = (reason: unknown) => controller.abort(reason);
  return {
    ...options,
    signal,
    abort,
    journal: emptyJournal(),
    random: (name: string) => randomStream(options.seed, name),
    pause: (ms: number) => sleep(Math.max(0, ms), undefined, { signal }),
    say: (text: string) => console.error(`${((performance.now() - began) / 1000).toFixed(1).padStart(6)} s  ${text}`),
    /** Runs it beside the caller. If it fails, so does the run. */
    launch(activity: () => Promise<unknown>): Promise<void> {
      const ended = activity().then(() => undefined, abort);
      activities.push(ended);
      return ended;
    },
    /** Has `release` run at the end, last in first out. */
    defer: (release: () => unknown) => void releases.push(release),
    async close(): Promise<void> {
      abort(new Error('The run is over.'));
      // A server that one of them is starting must be up before it can be stopped.
      await Promise.all(activities);
      for (const release of releases.splice(0).reverse()) await Promise.resolve().then(release).catch(console.error);
    },
  };
}
