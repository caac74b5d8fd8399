import { isOneOf } from '../../db/conditions.js';
import type { Orm } from '../../db/connection.js';
import { feedBatches } from '../../db/tables/feed.js';
import { createBatcher, fulfilled } from '../../lib/batching.js';
import { required } from '../../lib/collections.js';
import { perProcess, type Services } from '../services.js';
import { type FeedCursor, type MarkedCursor, markOf, NO_MARK } from './cursor.js';

/** The position of the batch that holds the last change before the cursor. */
const lastPassed = ({ position, index }: FeedCursor) => (index > 0 ? position : position - 1);

async function markAll(orm: Orm, cursors: FeedCursor[]): Promise<MarkedCursor[]> {
  const rows = await orm
    .select({ position: feedBatches.position, createdAt: feedBatches.createdAt })
    .from(feedBatches)
    .where(isOneOf(feedBatches.position, [...new Set(cursors.map(lastPassed))]));
  const marks = new Map(rows.map((row) => [row.position, markOf(row)]));
  return cursors.map((each) => ({
    position: each.position,
    index: each.index,
    mark: marks.get(lastPassed(each)) ?? NO_MARK,
  }));
}

/** Subscribers resume in crowds, and those who ask together share a statement. */
const markerOf = perProcess(({ database }) =>
  createBatcher<FeedCursor, MarkedCursor>({
    maxWeight: Infinity,
    flush: async (organizationId, cursors) => (await markAll(database.reader(organizationId), cursors)).map(fulfilled),
  }),
);

/** The cursor with the mark that its place has in this database. */
export function marked(services: Services, organizationId: string, cursor: FeedCursor): Promise<MarkedCursor> {
  return markerOf(services).add(organizationId, cursor);
}

/** The same on a connection that the caller holds. */
export async function markedIn(orm: Orm, cursor: FeedCursor): Promise<MarkedCursor> {
  return required((await markAll(orm, [cursor]))[0], 'a marked cursor');
}
