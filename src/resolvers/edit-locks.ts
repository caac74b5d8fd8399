import {
  acquireEditLock,
  LOCK_SECONDS,
  releaseEditLock,
  renewEditLock,
  takeOverEditLock,
} from '../core/edit-locks/actions.js';
import { editLockChannel, editLockEntity, heldLockListing } from '../core/edit-locks/edit-locks.js';
import { builder, type InputFields } from '../schema/builder.js';
import { connectionOf, pageArgs, toConnection } from '../schema/connections.js';
import { EditLockFilter, EditLockKind, EditLockUpdate } from '../schema/edit-locks.js';
import { typeOf } from '../schema/nodes.js';
import { mutation, returns, subscription } from './fields.js';

subscription(editLockChannel, EditLockUpdate, EditLockFilter);

const EditLockConnection = connectionOf(editLockEntity);

builder.queryField('editLocks', (t) =>
  t.field({
    type: EditLockConnection,
    description: 'The edit locks that are held now.',
    authScopes: { permission: editLockEntity.permission },
    args: { ...pageArgs(t.arg), filter: t.arg({ type: EditLockFilter, description: 'Leave it out for all.' }) },
    resolve: async (_, args, { reader, services }) =>
      toConnection(await reader.list(heldLockListing, { ...args.filter, now: services.clock.now() }, args)),
  }),
);

const subject = (t: InputFields) => ({
  kind: t.field({ type: EditLockKind, required: true, description: 'What is being edited.' }),
  key: t.string({ required: true, description: 'Its key.' }),
});

const returnsLock = returns('editLock', editLockEntity);

mutation(
  acquireEditLock,
  `Takes the lock for ${LOCK_SECONDS} seconds. A \`conflict\` if someone else holds it.`,
  subject,
  returnsLock,
);
mutation(
  renewEditLock,
  `The heartbeat: keeps the lock for ${LOCK_SECONDS} seconds from now. A \`conflict\` if the caller has lost it.`,
  subject,
  returnsLock,
);
mutation(takeOverEditLock, 'Takes the lock from whoever holds it. The audit log names both.', subject, returnsLock);
mutation(releaseEditLock, 'Gives up the lock. It does nothing if the caller does not hold it.', subject, (t) => ({
  editLock: t.expose('editLock', {
    type: typeOf(editLockEntity),
    nullable: true,
    description: 'The lock as it now is; null if it was never taken.',
  }),
}));
