import { permissionsOf } from '../core/access/permissions.js';
import { apiKeyEntity } from '../core/identity/api-keys.js';
import type { MemberAccess } from '../core/identity/grants.js';
import type { Identity } from '../core/identity/identity.js';
import { membershipEntity } from '../core/identity/members.js';
import { principalEntity } from '../core/identity/principals.js';
import { roleEntity } from '../core/identity/roles.js';
import { ownOrganization, ownPrincipal } from '../core/identity/viewer.js';
import { organizationEntity } from '../core/organizations/organizations.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import { siteEntity } from '../core/organizations/sites.js';
import type { PrincipalKind as Kind } from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { defineNode, link, optionalLink, typeOf } from './nodes.js';

export const PrincipalKind = defineEnum<Kind>('PrincipalKind', 'What kind of actor a principal is.', {
  HUMAN: 'A person, who signs in with a token.',
  SERVICE: 'An application, which holds an API key.',
  SYSTEM: "Caregate itself, or the operator's key.",
});

defineNode(principalEntity, 'Someone or something that acts in the organization.', (t) => ({
  kind: t.expose('kind', { type: PrincipalKind, description: 'What kind of actor it is.' }),
  name: t.exposeString('name', { description: 'The name to show.' }),
  subject: t.exposeString('subject', { nullable: true, description: "The `sub` claim of a person's tokens." }),
  email: t.exposeString('email', { nullable: true, description: "A person's e-mail address." }),
}));

defineNode(roleEntity, 'A named set of permissions.', (t) => ({
  key: t.exposeString('key', { description: 'The name that workflows and inputs use. It never changes.' }),
  name: t.exposeString('name', { description: 'The name to show.' }),
  builtIn: t.exposeBoolean('builtIn', { description: 'Whether the organization started with it.' }),
  permissions: t.stringList({ description: 'Its permission codes.', resolve: permissionsOf }),
}));

defineNode(membershipEntity, "A person's role in the organization.", (t) => ({
  principal: link(t, principalEntity, 'principalId', 'The person.'),
  role: link(t, roleEntity, 'roleId', 'What they may do.'),
  site: optionalLink(t, siteEntity, 'siteId', 'Where they mainly work.'),
}));

defineNode(apiKeyEntity, "An application's credential. Only a hash of its secret is stored.", (t) => ({
  name: t.exposeString('name', { description: 'What it is for.' }),
  prefix: t.exposeString('prefix', { description: 'The first characters of the secret, to tell keys apart.' }),
  principal: link(t, principalEntity, 'principalId', 'The actor that its calls are recorded as.'),
  role: optionalLink(t, roleEntity, 'roleId', 'What it may do; null once the role is deleted.'),
  recipient: optionalLink(t, recipientEntity, 'recipientId', 'The outside party that holds it.'),
  purpose: t.exposeString('purpose', { nullable: true, description: 'Why that party has access.' }),
  expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: 'When it stops working.' }),
  revokedAt: t.expose('revokedAt', { type: 'DateTime', nullable: true, description: 'When it was revoked.' }),
}));

export const Permission = builder.objectRef<[code: string, description: string]>('Permission').implement({
  description: 'Something that a role can allow.',
  fields: (t) => ({
    code: t.string({ description: 'Its stable name.', resolve: ([code]) => code }),
    description: t.string({ description: 'What it allows.', resolve: ([, description]) => description }),
  }),
});

const OrganizationChoice = builder.objectRef<MemberAccess>('OrganizationChoice').implement({
  description: 'An organization that a person belongs to.',
  fields: (t) => ({
    id: t.id({ description: 'Send it as `X-Organization-ID`.', resolve: ({ actor }) => actor.organizationId }),
    slug: t.exposeString('slug', { description: "The organization's short name." }),
    name: t.exposeString('name', { description: "The organization's name." }),
    role: t.string({
      nullable: true,
      description: "The key of the person's role there.",
      resolve: ({ actor }) => actor.role,
    }),
  }),
});

export const Viewer = builder.objectRef<Identity>('Viewer').implement({
  description: 'The caller. A person with several memberships has only `organizations` until they choose one.',
  fields: (t) => ({
    principal: t.field({
      type: typeOf(principalEntity),
      nullable: true,
      description: 'Who the caller is in this organization.',
      resolve: ({ actor }, _, { services }) => actor && ownPrincipal(services, actor),
    }),
    organization: t.field({
      type: typeOf(organizationEntity),
      nullable: true,
      description: 'The organization that the caller is acting in.',
      resolve: ({ actor }, _, { services }) => actor && ownOrganization(services, actor),
    }),
    role: t.string({
      nullable: true,
      description: "The key of the caller's role.",
      resolve: ({ actor }) => actor?.role,
    }),
    permissions: t.stringList({
      description: 'What the caller may do.',
      resolve: ({ actor }) => [...(actor?.permissions ?? [])],
    }),
    organizations: t.field({
      type: [OrganizationChoice],
      description: 'All that a person belongs to; empty for a key.',
      resolve: ({ memberships }) => memberships ?? [],
    }),
  }),
});
