import { readTimeline, timelinePermissions } from '../core/timeline/timeline.js';
import { builder } from '../schema/builder.js';
import { pageArgs, toConnection } from '../schema/connections.js';
import { TimelineConnection } from '../schema/timeline.js';

builder.queryField('timeline', (t) =>
  t.field({
    type: TimelineConnection,
    description:
      'The events, executions, step runs and tasks of one correlation ID, oldest first. It leaves out the kinds that the caller may not read.',
    authScopes: { permission: timelinePermissions },
    args: { correlationId: t.arg.string({ required: true, description: 'What they share.' }), ...pageArgs(t.arg) },
    resolve: async (_, { correlationId, ...page }, { services, caller }) =>
      toConnection(await readTimeline(services, caller, correlationId, page)),
  }),
);
