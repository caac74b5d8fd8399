import { invalidInput } from '../lib/errors.js';
import { isUuid } from '../lib/ids.js';
import { limits } from '../lib/limits.js';

export const DEFAULT_PAGE_SIZE = 50;

export interface PageRequest {
  first?: number | null;
  after?: string | null;
}

export interface Page<Row> {
  rows: Row[];
  hasNextPage: boolean;
  hasPreviousPage: boolean;
}

export interface Window {
  size: number;
  afterId: string | null;
}

/** A cursor holds a row's ID, which is unique and ordered, so paging gives each row exactly once. */
export function cursorOf(row: { id: string }): string {
  return Buffer.from(row.id).toString('base64url');
}

export function windowOf({ first, after }: PageRequest): Window {
  const size = first ?? DEFAULT_PAGE_SIZE;
  if (size < 0) throw invalidInput({ first: 'must not be negative' });
  if (size > limits.pageSize) throw invalidInput({ first: `must be at most ${limits.pageSize}` }, 'limit_exceeded');
  const afterId = after == null ? null : Buffer.from(after, 'base64url').toString();
  if (afterId !== null && !isUuid(afterId)) throw invalidInput({ after: 'is not a cursor that a list gave' });
  return { size, afterId };
}

/** `rows` were fetched with a limit of one more than the window's size. */
export function pageOf<Row>(rows: Row[], { size, afterId }: Window): Page<Row> {
  return { rows: rows.slice(0, size), hasNextPage: rows.length > size, hasPreviousPage: afterId !== null };
}
