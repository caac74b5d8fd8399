import { and, eq, getTableColumns, type SQL, sql } from 'drizzle-orm';

import { isOneOf } from '../../db/conditions.js';
import { executions, externalRecords, referenceLinks } from '../../db/tables/index.js';
import type { SystemWork } from '../catalog.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';
import { announceLink, isBinding, type Link, recordExists, referenceLinkEntity, sound } from './links.js';

/** Links change only in the tenant's turn, so they need no locks. */

export const LINKS_PER_BATCH = 200;

export interface Checked {
  link: Link;
  exists: boolean;
}

/** The first so many links that have not been released, each with what the registry says of its record. */
export function checkLinks({ orm }: Work, which: SQL | undefined, most: number): PromiseLike<Checked[]> {
  return orm
    .select({ link: getTableColumns(referenceLinks), exists: recordExists })
    .from(referenceLinks)
    .where(and(isBinding, which))
    .orderBy(referenceLinks.id)
    .limit(most);
}

export const isBehind = ({ link, exists }: Checked) => exists !== (link.status === 'ACTIVE');

/** Brings the link's status into line with the registry. */
export function catchUp(work: SystemWork, checked: Checked): Link {
  const { link: before, exists } = checked;
  if (!isBehind(checked)) return before;
  const after = exists ? sound : { status: 'QUARANTINED' as const, quarantinedAt: work.now };
  const link = { ...before, ...after };
  work.update(referenceLinks, { id: link.id, ...after });
  const action = exists ? 'restoreReference' : 'quarantineReference';
  work.audit(work.system, action, { entity: referenceLinkEntity, id: link.id, before, after });
  announceLink(work, link);
  return link;
}

/** Gives the executions of these links a turn, in which they are held or go on. */
export function wakeHolders(work: Work, links: Link[]): void {
  const ids = links.flatMap(({ holderType, holderId }) => (holderType === 'EXECUTION' ? holderId : []));
  if (ids.length === 0) return;
  work.execute(sql`UPDATE ${executions} SET held_by = NULL, wake_at = created_at
    WHERE ${isOneOf(executions.id, ids)} AND finished_at IS NULL AND (held_by IS NULL OR held_by = 'QUARANTINED')`);
  work.wake();
}

/** For an execution that is about to take its turn. One started from an old event is first found out here. */
export async function mustWait(work: SystemWork, executionId: string): Promise<boolean> {
  const checked = await checkLinks(work, eq(referenceLinks.holderId, executionId), LINKS_PER_BATCH);
  for (const each of checked) catchUp(work, each);
  return checked.some(({ exists }) => !exists);
}

export async function reviewReferences(work: SystemWork, timer: TimerOf<'reviewReferences'>): Promise<void> {
  const [record] = await work.orm.select().from(externalRecords).where(eq(externalRecords.id, timer.recordId));
  if (!record) return;
  const behind = and(
    eq(referenceLinks.kind, record.kind),
    eq(referenceLinks.externalId, record.externalId),
    eq(referenceLinks.status, record.deleted ? 'ACTIVE' : 'QUARANTINED'),
  );
  const links = (await checkLinks(work, behind, LINKS_PER_BATCH)).map((each) => catchUp(work, each));
  wakeHolders(work, links);
  if (links.length === LINKS_PER_BATCH) setTimer(work, timer);
}
