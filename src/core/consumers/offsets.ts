import type { Orm } from '../../db/connection.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { isFromFeed, type MarkedCursor, readCursor, writeCursor } from '../feed/cursor.js';
import { markedIn } from '../feed/marks.js';
import { UNREAD_RETENTION_DAYS } from '../feed/store.js';

/**
 * An offset names its consumer and counts its resets. Committing another consumer's offset would skip events, and
 * committing one that was read before a reset would undo the reset.
 */

interface Owner {
  id: string;
  resets: number;
}

export const encodeOffset = ({ id, resets }: Owner, cursor: MarkedCursor) => writeCursor(`${id}:${resets}`, cursor);

export async function decodeOffset(orm: Orm, owner: Owner, text: string, field: string, head: number) {
  const read = readCursor(text);
  if (!read?.label.startsWith(`${owner.id}:`)) throw invalidInput({ [field]: 'is not an offset of this consumer' });
  if (!isFromFeed(read.cursor, await markedIn(orm, read.cursor), head))
    throw new AppError('conflict', 'This offset is newer than a backup that was restored. Read again.');
  return { cursor: read.cursor, isCurrent: read.label === `${owner.id}:${owner.resets}` };
}

export async function decodeCurrentOffset(orm: Orm, owner: Owner, text: string, field: string, head: number) {
  const { cursor, isCurrent } = await decodeOffset(orm, owner, text, field, head);
  if (isCurrent) return cursor;
  throw new AppError('conflict', 'The consumer has been reset since this offset was read. Read again.');
}

export const consumerExpired = () =>
  new AppError(
    'cursor_expired',
    `This offset is older than what is kept: unread events wait ${UNREAD_RETENTION_DAYS} days at most. Reset the consumer to OLDEST, and fetch the gap with the events query.`,
  );
