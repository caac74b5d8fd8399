import { z } from 'zod';

import { line, timeZone } from '../../../core/input.js';
import { defineRecords } from '../records.js';
import { send } from '../run.js';

export const organization = defineRecords({
  label: 'organization',
  folder: 'organization',
  section: 'organization',
  permission: 'organization.manage',
  entry: z.strictObject({
    name: line().optional(),
    timeZone: timeZone.optional(),
    deadLetterThreshold: z.int().min(0).max(1_000_000).optional(),
  }),
  async stored({ api, viewer }) {
    const depth = viewer.permissions.includes('dead_letters.read')
      ? await api<{ threshold: number }>('{ deadLetterDepth { threshold } }')
      : undefined;
    return [{ ...viewer.organization, deadLetterThreshold: depth?.threshold }];
  },
  check: ({ deadLetterThreshold }, _, { viewer }) =>
    deadLetterThreshold === undefined || viewer.permissions.includes('dead_letters.manage')
      ? []
      : [{ path: ['deadLetterThreshold'], message: 'This needs the permission dead_letters.manage.' }],
  async save({ deadLetterThreshold: threshold, ...settings }, _, { api }) {
    await send(api, 'updateOrganization', settings);
    if (threshold !== undefined) await send(api, 'setDeadLetterThreshold', { threshold });
  },
});
