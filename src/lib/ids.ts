import { createHash, randomUUID } from 'node:crypto';

import type { Clock } from './clock.js';

export const LOWEST_ID = '00000000-0000-0000-0000-000000000000';

const COUNTER_MAX = 0xfff;

/**
 * UUIDv7 (RFC 9562, with the 12-bit counter of its method 1). IDs from one source always ascend. The time comes
 * from `clock`, because it picks the partition that a row goes to.
 */
export function createIdSource(clock: Clock): () => string {
  let time = 0;
  let counter = 0;
  let prefix = '';
  return () => {
    const now = clock.now().getTime();
    if (now > time || counter === COUNTER_MAX) {
      time = Math.max(now, time + 1);
      counter = 0;
      prefix = timePrefix(time);
    } else {
      counter += 1;
    }
    return `${prefix}-7${counter.toString(16).padStart(3, '0')}${randomUUID().slice(18)}`;
  };
}

function timePrefix(time: number): string {
  const hex = Math.max(0, time).toString(16).padStart(12, '0');
  return `${hex.slice(0, 8)}-${hex.slice(8)}`;
}

/** Sorts below every ID made at or after `time`, and above every earlier one. */
export function firstIdAt(time: Date): string {
  return `${timePrefix(time.getTime())}-0000-0000-000000000000`;
}

export function isUuid(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(text);
}

/** A version 8 UUID that depends on the text alone. */
export function idFor(text: string): string {
  const hex = createHash('sha256').update(text).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}
