import { and, gt, type SQL } from 'drizzle-orm';

import type { Orm } from '../db/connection.js';
import { limits } from '../lib/limits.js';
import type { RecordTable } from './entity.js';
import { cursorOf, pageOf, windowOf } from './paging.js';

/** The rows that one call of a bulk action takes, oldest first, and the cursor that the next call goes on from. */
export async function takePage<Table extends RecordTable & { $inferSelect: { id: string } }>(
  orm: Orm,
  table: Table,
  which: SQL | undefined,
  after: string | null | undefined,
): Promise<{ rows: Table['$inferSelect'][]; nextCursor: string | null }> {
  const window = windowOf({ first: limits.pageSize, after });
  const found = await orm
    .select()
    .from<RecordTable>(table)
    .where(and(which, window.afterId === null ? undefined : gt(table.id, window.afterId)))
    .orderBy(table.id)
    .limit(window.size + 1);
  const { rows, hasNextPage } = pageOf(found as Table['$inferSelect'][], window); // Drizzle cannot follow a type parameter.
  const last = rows.at(-1);
  return { rows, nextCursor: hasNextPage && last ? cursorOf(last) : null };
}
