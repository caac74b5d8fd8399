import { CaregateError } from './errors.js';

interface Delays {
  retryDelayMs: number;
  maxRetryDelayMs: number;
}

/** Never less than the server asked for. The jitter keeps clients that were cut off together from returning together. */
export function backOff({ retryDelayMs, maxRetryDelayMs }: Delays, failures: number, error: unknown): number {
  const ceiling = Math.min(maxRetryDelayMs, retryDelayMs * 2 ** Math.min(failures, 30));
  const asked = error instanceof CaregateError ? (error.retryAfterMs ?? 0) : 0;
  return asked + (ceiling * (1 + Math.random())) / 2;
}

/** Ends early, and without an error, if the signal aborts. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
    function end() {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    }
  });
}
