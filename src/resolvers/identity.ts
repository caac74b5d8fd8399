import { permissionCatalog } from '../core/access/permissions.js';
import { apiKeyEntity, createApiKey, revokeApiKey } from '../core/identity/api-keys.js';
import { addMember, membershipEntity, removeMember, updateMember } from '../core/identity/members.js';
import { createRole, deleteRole, updateRole } from '../core/identity/role-actions.js';
import { roleEntity } from '../core/identity/roles.js';
import { builder } from '../schema/builder.js';
import { Permission, Viewer } from '../schema/identity.js';
import { idOf, listQuery, mutation, returns, returnsDeletedId } from './fields.js';

builder.queryFields((t) => ({
  viewer: t.field({
    type: Viewer,
    description: 'Who the caller is, and what they may do.',
    resolve(_, __, { identity }) {
      if (identity.refusal && !identity.memberships) throw identity.refusal;
      return identity;
    },
  }),
  permissions: t.field({
    type: [Permission],
    description: 'Every permission that a role can hold.',
    authScopes: { permission: roleEntity.permission },
    resolve: () => Object.entries(permissionCatalog),
  }),
}));

listQuery('roles', { entity: roleEntity }, "The organization's roles.");
listQuery('memberships', { entity: membershipEntity }, 'The people who belong to the organization.');
listQuery(
  'apiKeys',
  { entity: apiKeyEntity },
  "The organization's API keys, with those that were revoked or have expired.",
);

mutation(
  createApiKey,
  'Makes a key with a role whose permissions the caller holds. Returns its secret, once.',
  (t) => ({
    name: t.string({ required: true, description: 'What it is for.' }),
    role: t.string({ required: true, description: "The role's key." }),
    recipientId: t.id({
      description: "The outside party that will hold it. This makes it a partner's key, whatever its role.",
    }),
    purpose: t.string({ description: 'Why that party has access, such as `treatment`. Give both, or neither.' }),
    expiresAt: t.field({ type: 'DateTime', description: 'When it stops working; never, by default.' }),
  }),
  (t) => ({
    ...returns('apiKey', apiKeyEntity)(t),
    secret: t.exposeString('secret', {
      description: 'Send it as `Authorization: Bearer …`. It cannot be shown again.',
    }),
  }),
);

mutation(
  revokeApiKey,
  'Stops a key from working, and closes its sockets.',
  idOf('the key'),
  returns('apiKey', apiKeyEntity),
);

mutation(
  createRole,
  'Adds a role with permissions that the caller holds.',
  (t) => ({
    key: t.string({ required: true, description: 'Lower-case letters, digits, dashes and underscores.' }),
    name: t.string({ required: true, description: 'The name to show.' }),
    permissions: t.stringList({ required: true, description: 'Permission codes.' }),
  }),
  returns('role', roleEntity),
);

mutation(
  updateRole,
  'Changes a role. The caller must hold all of its permissions, old and new.',
  (t) => ({
    ...idOf('the role')(t),
    name: t.string({ description: 'The name to show.' }),
    permissions: t.stringList({ description: 'Replaces its permission codes.' }),
  }),
  returns('role', roleEntity),
);

mutation(
  deleteRole,
  'Deletes a custom role that no member, live key, workflow or open task uses.',
  idOf('the role'),
  returnsDeletedId,
);

mutation(
  addMember,
  'Lets a person in, with a role whose permissions the caller holds.',
  (t) => ({
    subject: t.string({ required: true, description: "The `sub` claim of the person's tokens." }),
    name: t.string({ required: true, description: 'The name to show.' }),
    email: t.string({ description: 'Their e-mail address.' }),
    role: t.string({ required: true, description: "The role's key." }),
    siteId: t.id({ description: 'Where they mainly work.' }),
  }),
  returns('membership', membershipEntity),
);

mutation(
  updateMember,
  'Changes a member. What is left out stays.',
  (t) => ({
    ...idOf('the membership')(t),
    name: t.string({ description: 'The name to show.' }),
    email: t.string({ description: 'Their e-mail address, or null for none.' }),
    role: t.string({ description: "The role's key." }),
    siteId: t.id({ description: 'Where they mainly work, or null for nowhere in particular.' }),
  }),
  returns('membership', membershipEntity),
);

mutation(
  removeMember,
  'Ends a membership. What the person did stays on record.',
  idOf('the membership'),
  returnsDeletedId,
);
