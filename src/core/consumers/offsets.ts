import { AppError, invalidInput } from '../../lib/errors.js';
import { compareCursors, type FeedCursor } from '../feed/cursor.js';
import { UNREAD_RETENTION_DAYS } from '../feed/store.js';

/**
 * An offset names its consumer and counts its resets. Committing another consumer's offset would skip events, and
 * committing one that was read before a reset would undo the reset.
 */

interface Owner {
  id: string;
  resets: number;
}

export function encodeOffset({ id, resets }: Owner, { position, index }: FeedCursor): string {
  return Buffer.from(`${id}:${resets}:${position}:${index}`).toString('base64url');
}

export function decodeOffset(owner: Owner, text: string, field: string, head: number) {
  const [, id, resets, position, index] =
    /^([^:]+):(\d{1,10}):([1-9]\d{0,14}):(\d{1,4})$/.exec(Buffer.from(text, 'base64url').toString()) ?? [];
  const cursor: FeedCursor = { position: Number(position), index: Number(index) };
  if (id !== owner.id || compareCursors(cursor, { position: head + 1, index: 0 }) > 0)
    throw invalidInput({ [field]: 'is not an offset of this consumer' });
  return { cursor, resets: Number(resets) };
}

export function decodeCurrentOffset(owner: Owner, text: string, field: string, head: number): FeedCursor {
  const { cursor, resets } = decodeOffset(owner, text, field, head);
  if (resets === owner.resets) return cursor;
  throw new AppError('conflict', 'The consumer has been reset since this offset was read. Read again.');
}

export const consumerExpired = () =>
  new AppError(
    'cursor_expired',
    `This offset is older than what is kept: unread events wait ${UNREAD_RETENTION_DAYS} days at most. Reset the consumer to OLDEST, and fetch the gap with the events query.`,
  );
