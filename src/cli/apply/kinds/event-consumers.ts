import { z } from 'zod';

import { slug } from '../../../core/input.js';
import { eventGlobs } from '../../../engine/globs.js';
import { defineRecords, upperCase } from '../records.js';
import { send } from '../run.js';

export const eventConsumers = defineRecords({
  label: 'event consumer',
  folder: 'event-consumers',
  section: 'eventConsumers',
  permission: 'consumers.manage',
  entry: z.strictObject({
    name: slug,
    types: eventGlobs.default(['*']),
    from: z.preprocess(upperCase, z.enum(['NOW', 'OLDEST'])).default('NOW'),
  }),
  identity: 'name',
  fixed: ['types'],
  stored: (run) => run.list<{ name: string }>('eventConsumers', 'name types'),
  save: (consumer, _, { api }) => send(api, 'createEventConsumer', consumer),
});
