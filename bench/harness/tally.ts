import { PATIENCE_MS } from './load.js';

/** Counts what arrives, for any number of waiters. */
export function createTally(what: string) {
  const waiters = new Set<() => void>();
  let seen = 0;
  let failure: Error | undefined;

  function fail(error: Error): void {
    failure ??= error;
    for (const check of waiters) check();
  }

  return {
    fail,
    add(): void {
      seen += 1;
      for (const check of waiters) check();
    },
    /** Waits until that many have come in all. */
    async reach(count: number): Promise<void> {
      if (seen < count && !failure) {
        const timer = setTimeout(() => fail(new Error(`Only ${seen} of ${count} ${what} came.`)), PATIENCE_MS).unref();
        await new Promise<void>((resolve) => {
          waiters.add(function check() {
            if (seen < count && !failure) return;
            waiters.delete(check);
            resolve();
          });
        });
        clearTimeout(timer);
      }
      if (failure) throw failure;
    },
  };
}
