import { createHash } from 'node:crypto';

import { desc, sql } from 'drizzle-orm';

import type { Orm } from '../../db/connection.js';
import { auditLinks } from '../../db/tables/index.js';
import type { Transaction } from '../../db/transaction.js';
import type { JsonObject } from '../../lib/json.js';

/** What is hashed, and how. Chains are stored and heads are exported, so this is a data format. */

export const ENTRIES_PER_PAGE = 1000;

export type Link = Omit<typeof auditLinks.$inferSelect, 'organizationId'>;
export type Head = Pick<Link, 'position' | 'hash'>;

const sha256 = (value: unknown) => createHash('sha256').update(JSON.stringify(value)).digest('hex');

/** `row_to_json` writes times in the session's zone, and a digest must not depend on that. */
export function readInUtc(transaction: Transaction): void {
  transaction.execute(sql`SELECT set_config('timezone', 'UTC', true)`);
}

/**
 * `entry` is the row as the database gives it, so a release that does not know a column covers it all the same. Nulls
 * are left out, so a column can be added if it is null in the rows that exist.
 */
export function digestOf(entry: JsonObject): string {
  const columns = Object.entries(entry).filter(([, value]) => value !== null);
  return sha256(columns.sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function hashOf(previous: string, { position, id, permanent, digest }: Omit<Link, 'hash'>): string {
  return sha256([previous, position, id, permanent, digest]);
}

export const originOf = (organizationId: string): Head => ({ position: 0, hash: sha256(organizationId) });

export async function headOf(orm: Orm, organizationId: string): Promise<Head> {
  const { position, hash } = auditLinks;
  const [last] = await orm.select({ position, hash }).from(auditLinks).orderBy(desc(position)).limit(1);
  return last ?? originOf(organizationId);
}

export const formatHead = ({ position, hash }: Head) => `${position}:${hash}`;

export function parseHead(text: string): Head | undefined {
  const [, position, hash] = /^(\d{1,15}):([0-9a-f]{64})$/.exec(text.trim()) ?? [];
  return hash === undefined ? undefined : { position: Number(position), hash };
}

/** Of a row of `audit_entries`: whether it records a use of break-glass, by the operator or in a medical emergency. */
export const isPermanent = sql`coalesce(elevation_id IS NOT NULL OR entity_type IN ('Elevation', 'EmergencyDisclosure')
  OR action = 'issueAdminKey' AND outcome = 'SUCCEEDED', false)`;

/** Of a row called `entry`. A scalar subquery stays one index probe, where EXISTS may be planned as a hash of all links. */
export const isUnsealed = sql`(SELECT true FROM ${auditLinks} AS link WHERE link.id = entry.id AND link.position > 0) IS NULL`;
