import { replayEvents } from '../core/events/replay.js';
import { ReplayedEvent, SkippedEvent } from '../schema/replay.js';
import { continuing, mutation, returnsNextCursor } from './fields.js';

mutation(
  replayEvents,
  'Starts one workflow for past events, oldest first, looking at up to 500. Each call starts new executions.',
  (t) => ({
    workflowKey: t.string({ required: true, description: 'The workflow to start, in its current version.' }),
    since: t.field({ type: 'DateTime', description: 'Only events received at or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Only events received before this time.' }),
    types: t.stringList({ description: 'Only these event types, as names or globs.' }),
    correlationId: t.string({ description: 'Only events with this correlation ID.' }),
    ignoreTrigger: t.boolean({ description: "Start it even for events that do not meet the workflow's trigger." }),
    dryRun: t.boolean({ description: 'Only say which events it would start for.' }),
    ...continuing(t),
  }),
  (t) => ({
    count: t.int({ description: 'How many are in `replayed`.', resolve: ({ replayed }) => replayed.length }),
    replayed: t.expose('replayed', { type: [ReplayedEvent], description: 'What this call started, or would have.' }),
    skipped: t.expose('skipped', { type: [SkippedEvent], description: 'Those whose trigger could not be checked.' }),
    ...returnsNextCursor(t),
  }),
);
