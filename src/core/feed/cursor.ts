import { invalidInput } from '../../lib/errors.js';

/** The next change to deliver: the one at `index` in the batch at `position`. */
export interface FeedCursor {
  position: number;
  index: number;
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
