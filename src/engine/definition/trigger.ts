import { z } from 'zod';

import { condition } from '../conditions.js';
import { eventGlobs } from '../globs.js';

export const trigger = z.strictObject({
  event: eventGlobs.describe('The name of the event that starts it, a glob such as resident.*, or a list of either.'),
  when: condition.optional().describe('Start only for events that meet this condition.'),
});
