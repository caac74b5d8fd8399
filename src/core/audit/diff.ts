import { sameJson } from '../../lib/json.js';
import type { Entity } from '../entity.js';

export const REDACTED = '[redacted]';

const IMPLIED = new Set(['id', 'organizationId', 'createdAt']);

export type Snapshot = Record<string, unknown>;
export type Diff = Record<string, { from?: unknown; to?: unknown }>;

/**
 * The fields that changed. Values appear only for fields that the entity lists as audited, so a new column, a secret
 * or a patient's data is redacted unless someone decides otherwise.
 */
export function diffOf(entity: Entity<unknown>, before: Snapshot | null, after: Snapshot | null): Diff {
  const diff: Diff = {};
  for (const field of Object.keys(after ?? before ?? {})) {
    const from = before?.[field] ?? null;
    const to = after?.[field] ?? null;
    if (IMPLIED.has(field) || from === to || (from !== null && to !== null && sameJson(from, to))) continue;
    const show = (value: unknown) => (value === null || entity.audited.has(field) ? value : REDACTED);
    diff[field] = { from: before ? show(from) : undefined, to: after ? show(to) : undefined };
  }
  return diff;
}
