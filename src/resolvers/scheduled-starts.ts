import { cancelScheduledStart } from '../core/scheduled-starts/actions.js';
import {
  scheduledStartChannel,
  scheduledStartEntity,
  scheduledStartListing,
} from '../core/scheduled-starts/scheduled-starts.js';
import { ScheduledStartFilter, ScheduledStartUpdate } from '../schema/scheduled-starts.js';
import { idOf, listQuery, mutation, recordQuery, returns, subscription } from './fields.js';

recordQuery('scheduledStart', scheduledStartEntity);
listQuery('scheduledStarts', scheduledStartListing, 'Starts at dates from events, newest first.', ScheduledStartFilter);
subscription(scheduledStartChannel, ScheduledStartUpdate, ScheduledStartFilter);

mutation(
  cancelScheduledStart,
  'Cancels a PENDING start. Only an event with another date sets it again.',
  idOf('the scheduled start'),
  returns('scheduledStart', scheduledStartEntity),
);
