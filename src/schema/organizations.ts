import { organizationEntity } from '../core/organizations/organizations.js';
import { recipientEntity } from '../core/organizations/recipients.js';
import { siteEntity } from '../core/organizations/sites.js';
import { defineNode } from './nodes.js';

defineNode(organizationEntity, 'A tenant. Nothing is shared between organizations.', (t) => ({
  slug: t.exposeString('slug', { description: 'A short name, unique in this deployment.' }),
  name: t.exposeString('name', { description: 'The name to show.' }),
  timeZone: t.exposeString('timeZone', { description: 'An IANA time zone.' }),
}));

defineNode(
  siteEntity,
  'A place where the organization works. A site labels records; it does not limit access.',
  (t) => ({
    name: t.exposeString('name', { description: 'Unique in the organization.' }),
    timeZone: t.exposeString('timeZone', {
      nullable: true,
      description: "An IANA time zone, or null for the organization's.",
    }),
  }),
);

defineNode(recipientEntity, 'An outside party, such as a payer or another provider.', (t) => ({
  name: t.exposeString('name', { description: 'The name to show.' }),
}));
