import type { Clock } from '../lib/clock.js';

/** An idle worker asks its queue every five seconds, so this is several misses in a row. */
const STALLED_AFTER_MS = 30_000;
/** The sweep brings failed work back every second. Once it has not for this long, that work is out of the way. */
const FAILURE_COUNTS_MS = 10_000;

/** Whether one part of a worker is getting anywhere. A connection that merely looks open says nothing about that. */
export interface Pulse {
  /** It has done a piece of work. */
  succeeded: () => void;
  failed: () => void;
  /** It has asked for work and was answered. That counts as progress unless the work that it gets is failing. */
  polled: () => void;
  /** True until its first progress. */
  isStalled(): boolean;
}

export function createPulse(clock: Clock): Pulse {
  const now = () => clock.now().getTime();
  let progressedAt = -Infinity;
  let failedAt = -Infinity;
  return {
    succeeded: () => void ([progressedAt, failedAt] = [now(), -Infinity]),
    failed: () => void (failedAt = now()),
    polled() {
      if (now() - failedAt > FAILURE_COUNTS_MS) progressedAt = now();
    },
    isStalled: () => now() - progressedAt > STALLED_AFTER_MS,
  };
}
