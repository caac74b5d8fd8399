import { z } from 'zod';

import { editLockKinds } from '../../db/enums.js';
import { AppError, notFound } from '../../lib/errors.js';
import { authorize } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { line } from '../input.js';
import { setTimer } from '../timers/timers.js';
import { announceLock, type EditLock, editLockEntity, holderOf, type Subject } from './edit-locks.js';
import { assertNotAnothers, findLock } from './guard.js';
import { lockables } from './lockables.js';

/** With a renewal every 45 seconds, one can be lost. */
export const LOCK_SECONDS = 120;

function lockAction<Result>(name: string, run: (act: Act, lock: EditLock | undefined, subject: Subject) => Result) {
  return defineAction({
    name,
    permission: editLockKinds.map((kind) => lockables[kind].edit),
    input: z.object({ kind: z.enum(editLockKinds), key: line() }),
    async run(act, subject) {
      const { edit, noun, versionOf } = lockables[subject.kind];
      authorize(act.caller, edit);
      const lock = await findLock(act, subject);
      if (!lock && (await versionOf(act.orm, subject.key)) === undefined) throw notFound(`The ${noun}`);
      return { editLock: run(act, lock, subject) };
    },
  });
}

function hold(act: Act, lock: EditLock | undefined, subject: Subject): EditLock {
  const { now, caller } = act;
  const terms = {
    holderId: caller.principalId,
    acquiredAt: lock && holderOf(lock, now) === caller.principalId ? lock.acquiredAt : now,
    expiresAt: new Date(now.getTime() + LOCK_SECONDS * 1000),
  };
  const held = lock ? act.change(editLockEntity, lock, terms) : act.create(editLockEntity, { ...subject, ...terms });
  setTimer(act, { kind: 'expireEditLock', id: held.id, at: held.expiresAt.getTime() }, held.expiresAt);
  announceLock(act, held);
  return held;
}

export const acquireEditLock = lockAction('acquireEditLock', (act, lock, subject) => {
  assertNotAnothers(act, lock);
  return hold(act, lock, subject);
});

export const takeOverEditLock = lockAction('takeOverEditLock', hold);

/** A lock that has expired is still its holder's to renew, until someone else has had it. */
export const renewEditLock = lockAction('renewEditLock', (act, lock, subject) => {
  if (lock?.holderId !== act.caller.principalId)
    throw new AppError('conflict', 'You no longer hold this lock. Call acquireEditLock.', { reason: 'lock_lost' });
  return hold(act, lock, subject);
});

export const releaseEditLock = lockAction('releaseEditLock', (act, lock) => {
  if (lock?.holderId !== act.caller.principalId) return lock;
  announceLock(act, lock);
  return act.change(editLockEntity, lock, { holderId: null });
});
