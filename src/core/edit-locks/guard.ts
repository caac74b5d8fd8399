import { z } from 'zod';

import { AppError } from '../../lib/errors.js';
import type { Act } from '../action.js';
import { type EditLock, editLockEntity, holderOf, isLockOf, type Subject } from './edit-locks.js';
import { lockables } from './lockables.js';

/** The version that the caller's edit began from, or 0 for none. */
export const expectedVersion = z.int().min(0).nullish();

/** Saves and changes of holder go one at a time, even before the subject has a row. */
export function findLock(act: Act, subject: Subject): Promise<EditLock | undefined> {
  act.lock(`edit ${subject.kind} ${subject.key}`);
  return act.findIfAny(editLockEntity, isLockOf(subject));
}

export function assertNotAnothers({ caller, now }: Act, lock: EditLock | undefined): void {
  const holderId = holderOf(lock, now);
  if (!lock || holderId === null || holderId === caller.principalId) return;
  const { kind, key, id, expiresAt } = lock;
  throw new AppError(
    'conflict',
    `Someone else is editing the ${lockables[kind].noun} "${key}". Wait for them, or call takeOverEditLock.`,
    { reason: 'locked', editLockId: id, expiresAt: expiresAt.toISOString() },
  );
}

/** Call it before saving or publishing. It refuses while another holds the lock, and an edit of a version that is stale. */
export async function guardEdit(act: Act, subject: Subject, expected?: number | null): Promise<void> {
  assertNotAnothers(act, await findLock(act, subject));
  if (expected == null) return;
  const { noun, versionOf } = lockables[subject.kind];
  const currentVersion = (await versionOf(act.orm, subject.key)) ?? 0;
  if (currentVersion === expected) return;
  throw new AppError(
    'conflict',
    `The ${noun} "${subject.key}" is at version ${currentVersion}, not ${expected}. Fetch it again.`,
    { reason: 'stale', currentVersion },
  );
}
