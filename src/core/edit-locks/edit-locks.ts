import { and, eq, gt, isNotNull } from 'drizzle-orm';

import { equalsIfGiven, isOneOf } from '../../db/conditions.js';
import { type EditLockKind, editLockKinds } from '../../db/enums.js';
import { editLocks } from '../../db/tables/edit-locks.js';
import { holds } from '../access/caller.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { allows, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { TimerOf } from '../timers/timers.js';
import type { Work } from '../work.js';
import { lockables } from './lockables.js';

export const editLockEntity = defineEntity({
  name: 'EditLock',
  table: editLocks,
  permission: editLockKinds.map((kind) => lockables[kind].read),
  visibleTo: (actor) =>
    isOneOf(
      editLocks.kind,
      editLockKinds.filter((kind) => holds(actor, lockables[kind].read)),
    ),
  audited: ['kind', 'key', 'holderId', 'acquiredAt', 'expiresAt'],
});

export type EditLock = RowOf<typeof editLockEntity>;

export interface Subject {
  kind: EditLockKind;
  key: string;
}

export const isLockOf = ({ kind, key }: Optional<Subject>) =>
  and(equalsIfGiven(editLocks.kind, kind), equalsIfGiven(editLocks.key, key));

export const holderOf = (lock: EditLock | undefined, now: Date) =>
  lock && lock.expiresAt > now ? lock.holderId : null;

export const heldLockListing: Listing<EditLock, Optional<Subject> & { now: Date }> = {
  entity: editLockEntity,
  where: (filter) => and(isLockOf(filter), isNotNull(editLocks.holderId), gt(editLocks.expiresAt, filter.now)),
};

export const editLockChannel: Channel<'editLock', EditLock, Optional<Subject>> = {
  topic: 'editLock',
  entity: editLockEntity,
  matches: (change, filter, actor) =>
    holds(actor, lockables[change.kind].read) && allows(filter.kind, change.kind) && allows(filter.key, change.key),
};

export function announceLock(work: Work, { id, kind, key }: EditLock): void {
  work.announce({ topic: 'editLock', id, kind, key });
}

/** A lock expires by its time alone. This only tells those who watch it. */
export async function announceExpiry(work: Work, { id, at }: TimerOf<'expireEditLock'>): Promise<void> {
  const [lock] = await work.orm.select().from(editLocks).where(eq(editLocks.id, id));
  if (lock?.holderId && lock.expiresAt.getTime() === at) announceLock(work, lock);
}
