import { z } from 'zod';

import { line, timeZone } from '../../../core/input.js';
import { defineRecords } from '../records.js';
import { send } from '../run.js';

export const sites = defineRecords({
  label: 'site',
  folder: 'sites',
  section: 'sites',
  permission: 'organization.manage',
  entry: z.strictObject({ name: line(), timeZone: timeZone.nullable().default(null) }),
  identity: 'name',
  stored: (run) => run.list<{ id: string }>('sites', 'id name timeZone'),
  save: (site, stored, { api }) => send(api, stored ? 'updateSite' : 'createSite', { ...site, id: stored?.id }),
});
