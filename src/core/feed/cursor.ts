import { invalidInput } from '../../lib/errors.js';
import type { Change } from './changes.js';
import type { Batch } from './store.js';

/** The next change to deliver: the one at `index` in the batch at `position`. */
export interface FeedCursor {
  position: number;
  index: number;
}

export const compareCursors = (a: FeedCursor, b: FeedCursor) => a.position - b.position || a.index - b.index;

/** The changes of these batches from the cursor on, each with the cursor that follows it. */
export function* changesFrom(batches: Batch[], from: FeedCursor): Generator<{ change: Change; next: FeedCursor }> {
  for (const { position, changes } of batches) {
    for (const [index, change] of changes.entries()) {
      if (position === from.position && index < from.index) continue;
      const isLast = index + 1 === changes.length;
      yield { change, next: isLast ? { position: position + 1, index: 0 } : { position, index: index + 1 } };
    }
  }
}

export function encodeCursor({ position, index }: FeedCursor): string {
  return Buffer.from(`feed:${position}:${index}`).toString('base64url');
}

export function decodeCursor(text: string): FeedCursor {
  const match = /^feed:([1-9]\d{0,14}):(\d{1,4})$/.exec(Buffer.from(text, 'base64url').toString());
  if (!match) throw notACursor();
  return { position: Number(match[1]), index: Number(match[2]) };
}

export const notACursor = () => invalidInput({ after: "is not a cursor from this organization's updates" });
