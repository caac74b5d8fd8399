import { type EditLock, editLockChannel, editLockEntity, holderOf } from '../core/edit-locks/edit-locks.js';
import { principalEntity } from '../core/identity/principals.js';
import type * as enums from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import type { Context } from './context.js';
import { defineNode, typeOf } from './nodes.js';
import { defineUpdate } from './updates.js';

export const EditLockKind = defineEnum<enums.EditLockKind>('EditLockKind', 'What an edit lock is on.', {
  WORKFLOW: 'A workflow and its draft.',
  DECISION: 'A decision table.',
});

const holderNow = (lock: EditLock, { services }: Context) => holderOf(lock, services.clock.now());

defineNode(editLockEntity, 'While it is held, only its holder can save or publish what it is on.', (t) => ({
  kind: t.expose('kind', { type: EditLockKind, description: 'What it is on.' }),
  key: t.exposeString('key', { description: 'The key of the workflow or the table.' }),
  held: t.boolean({
    description: 'False once it has been released, or has expired.',
    resolve: (lock, _, context) => holderNow(lock, context) !== null,
  }),
  mine: t.boolean({
    description: 'Whether the caller holds it.',
    resolve: (lock, _, context) => holderNow(lock, context) === context.caller.principalId,
  }),
  holder: t.field({
    type: typeOf(principalEntity),
    nullable: true,
    description: 'Who holds it; null if nobody does.',
    authScopes: { permission: principalEntity.permission },
    resolve(lock, _, context) {
      const id = holderNow(lock, context);
      return id === null ? null : context.reader.get(principalEntity, id);
    },
  }),
  acquiredAt: t.expose('acquiredAt', { type: 'DateTime', description: 'When it was last taken.' }),
  expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends, unless renewed or released.' }),
}));

export const EditLockUpdate = defineUpdate(editLockChannel, 'A lock was taken, renewed or released, or has expired.');

export const EditLockFilter = builder.inputType('EditLockFilter', {
  description: 'Narrows edit locks. All that is given must match.',
  fields: (t) => ({
    kind: t.field({ type: EditLockKind, description: 'Only those on this kind of thing.' }),
    key: t.string({ description: 'Only those on this key.' }),
  }),
});
