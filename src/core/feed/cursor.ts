import { invalidInput } from '../../lib/errors.js';
import type { Change } from './changes.js';
import type { Batch } from './store.js';

/** The next change to deliver: the one at `index` in the batch at `position`. */
export interface FeedCursor {
  position: number;
  index: number;
}

/**
 * A cursor as clients hold it. A database that is restored from a backup gives the same positions out again, to other
 * changes, so `mark` tells which batch the client saw last.
 */
export interface MarkedCursor extends FeedCursor {
  mark: string;
}

/** Before the first batch, or after one that has been pruned. */
export const NO_MARK = '';

/** What is written after a restore is written at a later time. */
export const markOf = ({ createdAt }: Pick<Batch, 'createdAt'>) => createdAt.getTime().toString(36);

export const compareCursors = (a: FeedCursor, b: FeedCursor) => a.position - b.position || a.index - b.index;

/** Whether a client's cursor is from this feed, which ends at `head` and has the cursor `ours` at that place. */
export function isFromFeed(given: MarkedCursor, ours: MarkedCursor, head: number): boolean {
  if (compareCursors(given, { position: head + 1, index: 0 }) > 0) return false;
  // A cursor outlives the batch before it, as long as it has missed nothing.
  return ours.mark === NO_MARK || ours.mark === given.mark;
}

/** The changes of these batches from the cursor on, each with the cursor that follows it. */
export function* changesFrom(batches: Batch[], from: FeedCursor): Generator<{ change: Change; next: MarkedCursor }> {
  for (const batch of batches) {
    const { position, changes } = batch;
    const mark = markOf(batch);
    for (const [index, change] of changes.entries()) {
      if (position === from.position && index < from.index) continue;
      const isLast = index + 1 === changes.length;
      yield { change, next: { position: isLast ? position + 1 : position, index: isLast ? 0 : index + 1, mark } };
    }
  }
}

/** `label` says what kind of cursor it is, or whose. */
export function writeCursor(label: string, { position, index, mark }: MarkedCursor): string {
  return Buffer.from(`${label}:${position}:${index}:${mark}`).toString('base64url');
}

export function readCursor(text: string): { label: string; cursor: MarkedCursor } | undefined {
  const match = /^(.+):([1-9]\d{0,14}):(\d{1,4}):([\da-z]{0,9})$/.exec(Buffer.from(text, 'base64url').toString());
  if (!match) return undefined;
  const [, label = '', position, index, mark = NO_MARK] = match;
  return { label, cursor: { position: Number(position), index: Number(index), mark } };
}

export const encodeCursor = (cursor: MarkedCursor) => writeCursor('feed', cursor);

export function decodeCursor(text: string): MarkedCursor {
  const read = readCursor(text);
  if (read?.label !== 'feed') throw notACursor();
  return read.cursor;
}

export const notACursor = () => invalidInput({ after: "is not a cursor from this organization's updates" });
