import { z } from 'zod';

import { sites } from '../../db/tables/organizations.js';
import { defineAction } from '../action.js';
import { defineEntity } from '../entity.js';
import { line, recordId, timeZone } from '../input.js';

export const siteEntity = defineEntity({
  name: 'Site',
  table: sites,
  permission: 'organization.read',
  audited: ['name', 'timeZone'],
});

const conflicts = { sites_name: 'Another site has this name.' };

export const createSite = defineAction({
  name: 'createSite',
  permission: 'organization.manage',
  input: z.object({ name: line(), timeZone: timeZone.nullable().default(null) }),
  configures: true,
  conflicts,
  run: (act, input) => ({ site: act.create(siteEntity, input) }),
});

export const updateSite = defineAction({
  name: 'updateSite',
  permission: 'organization.manage',
  input: z.object({ id: recordId, name: line().nullish(), timeZone: timeZone.nullish() }),
  configures: true,
  conflicts,
  async run(act, { id, name, timeZone }) {
    return { site: act.change(siteEntity, await act.find(siteEntity, id), { name: name ?? undefined, timeZone }) };
  },
});
