import { setTimeout as sleep } from 'node:timers/promises';

import { z } from 'zod';

import type { Caller } from './access/caller.js';
import { overLimit } from './input.js';
import type { Hint, Services } from './services.js';

const MAX_WAIT_SECONDS = 30;
/** For hints that are lost, and for what comes due by the clock. */
const POLL_MS = 500;
/** A busy tenant hints all the time, so each look is followed by a rest that grows up to this. */
const MAX_REST_MS = 50;

export const waitSeconds = z
  .number()
  .min(0, 'must not be negative')
  .refine((seconds) => seconds <= MAX_WAIT_SECONDS, overLimit(`must be at most ${MAX_WAIT_SECONDS}`));

/** Looks until `look` gives something, the time is up or the caller has gone. No connection is held in between. */
export async function pollWhileWaiting<Found>(
  { bus }: Services,
  caller: Caller,
  { hint, seconds = MAX_WAIT_SECONDS }: { hint: Hint; seconds?: number },
  look: () => Promise<Found | undefined>,
): Promise<Found | undefined> {
  const deadline = performance.now() + seconds * 1000;
  let hinted = new AbortController();
  const unsubscribe = bus.subscribe(
    hint,
    (organizationId) => organizationId === caller.organizationId && hinted.abort(),
  );
  try {
    for (let looks = 0; !caller.isGone?.(); looks++) {
      hinted = new AbortController();
      const found = await look();
      const left = deadline - performance.now();
      if (found !== undefined || left <= 0 || caller.mayWait?.() === false) return found;
      await Promise.all([
        sleep(Math.min(left, POLL_MS), undefined, { signal: hinted.signal }).catch(() => undefined),
        looks > 2 && sleep(Math.min(looks, MAX_REST_MS)),
      ]);
    }
    return undefined;
  } finally {
    unsubscribe();
  }
}
