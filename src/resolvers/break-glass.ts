import { closeElevation, issueAdminKey, openElevation } from '../core/break-glass/actions.js';
import { elevationEntity } from '../core/break-glass/elevations.js';
import { ElevationScope } from '../schema/break-glass.js';
import type { InputFields } from '../schema/builder.js';
import { idOf, listQuery, mutation, returns } from './fields.js';

listQuery('elevations', { entity: elevationEntity }, "The operator's break-glass elevations, newest first.");

const organization = (t: InputFields) => ({
  organizationId: t.id({ required: true, description: 'The ID of the organization.' }),
});

mutation(
  openElevation,
  'Needs the platform key. Lets it read in one organization, through X-Organization-ID, and tells the admins. It closes the last one.',
  (t) => ({
    ...organization(t),
    scope: t.field({ type: ElevationScope, required: true, description: 'What it opens.' }),
    reason: t.string({ required: true, description: "Why, for the organization's admins." }),
    duration: t.string({ description: 'How long: `1h` by default, `4h` at most.' }),
  }),
  returns('elevation', elevationEntity),
);

mutation(
  closeElevation,
  "Ends an elevation, and closes the operator's sockets.",
  idOf('the elevation'),
  returns('elevation', elevationEntity),
);

mutation(
  issueAdminKey,
  'Needs the platform key, and uses up a RECOVERY elevation. Makes an admin key that works for 24 hours.',
  organization,
  (t) => ({
    apiKeyId: t.id({ description: "The key's ID.", resolve: ({ apiKey }) => apiKey.id }),
    secret: t.exposeString('secret', { description: 'It cannot be shown again.' }),
  }),
);
