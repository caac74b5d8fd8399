import { eventEntity } from '../core/events/events.js';
import type { Replay } from '../core/events/replay.js';
import { executionEntity } from '../core/executions/executions.js';
import { builder } from './builder.js';
import { link, optionalLink } from './nodes.js';

export const ReplayedEvent = builder.objectRef<Replay['replayed'][number]>('ReplayedEvent').implement({
  description: 'A past event, and the execution that a replay started for it.',
  fields: (t) => ({
    event: link(t, eventEntity, 'eventId', 'The event.'),
    execution: optionalLink(t, executionEntity, 'executionId', 'Null in a dry run.'),
  }),
});

export const SkippedEvent = builder.objectRef<Replay['skipped'][number]>('SkippedEvent').implement({
  description: 'An event for which a replay could not check the trigger, and started nothing.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Its ID.' }),
    reason: t.exposeString('reason', { description: 'Why not.' }),
  }),
});
