import {
  createOrganization,
  listOrganizations,
  organizationEntity,
  updateOrganization,
} from '../core/organizations/organizations.js';
import { createRecipient, recipientEntity } from '../core/organizations/recipients.js';
import { createSite, siteEntity, updateSite } from '../core/organizations/sites.js';
import { builder } from '../schema/builder.js';
import { connectionOf, pageArgs, toConnection } from '../schema/connections.js';
import { idOf, listQuery, mutation, returns } from './fields.js';

const OrganizationConnection = connectionOf(organizationEntity);

builder.queryField('organizations', (t) =>
  t.field({
    type: OrganizationConnection,
    description: 'Needs the platform key. Every organization, newest first.',
    authScopes: { permission: 'platform.manage' },
    args: pageArgs(t.arg),
    resolve: async (_, page, { services, caller }) => toConnection(await listOrganizations(services, caller, page)),
  }),
);

listQuery('sites', { entity: siteEntity }, "The organization's sites.");
listQuery('recipients', { entity: recipientEntity }, 'The outside parties that the organization knows.');

mutation(
  createOrganization,
  "Needs the platform key. Returns the new organization's first admin key, once.",
  (t) => ({
    slug: t.string({
      required: true,
      description: 'Lower-case letters, digits, dashes and underscores; unique in this deployment.',
    }),
    name: t.string({ required: true, description: 'The name to show.' }),
    timeZone: t.string({ description: 'An IANA time zone; UTC by default.' }),
  }),
  (t) => ({
    ...returns('organization', organizationEntity)(t),
    secret: t.exposeString('secret', { description: 'The first admin key. It cannot be shown again.' }),
  }),
);

mutation(
  updateOrganization,
  "Changes the caller's organization. What is left out stays.",
  (t) => ({
    name: t.string({ description: 'The name to show.' }),
    timeZone: t.string({ description: 'An IANA time zone.' }),
  }),
  returns('organization', organizationEntity),
);

mutation(
  createSite,
  'Adds a site.',
  (t) => ({
    name: t.string({ required: true, description: 'Unique in the organization.' }),
    timeZone: t.string({ description: "An IANA time zone; the organization's by default." }),
  }),
  returns('site', siteEntity),
);

mutation(
  updateSite,
  'Changes a site. What is left out stays.',
  (t) => ({
    ...idOf('the site')(t),
    name: t.string({ description: 'Unique in the organization.' }),
    timeZone: t.string({ description: "An IANA time zone, or null for the organization's." }),
  }),
  returns('site', siteEntity),
);

mutation(
  createRecipient,
  'Adds an outside party.',
  (t) => ({ name: t.string({ required: true, description: 'The name to show.' }) }),
  returns('recipient', recipientEntity),
);
