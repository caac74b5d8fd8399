import { executionRuns } from '../core/analytics/runs.js';
import { executionSeries } from '../core/analytics/series.js';
import { gauges } from '../core/analytics/workload.js';
import { ExecutionSeries, SeriesInterval, Workload } from '../schema/analytics.js';
import { builder } from '../schema/builder.js';

builder.queryFields((t) => ({
  executionSeries: t.field({
    type: ExecutionSeries,
    description: 'Counts and durations of executions, by the interval in which they were accepted.',
    authScopes: { permission: executionRuns.permission },
    args: {
      interval: t.arg({ type: SeriesInterval, description: 'HOUR by default.' }),
      since: t.arg({ type: 'DateTime', description: 'The first bucket is the one that holds this time.' }),
      until: t.arg({ type: 'DateTime', description: 'Exclusive; now by default.' }),
      workflowKey: t.arg.string({ description: 'Only this workflow.' }),
      timeZone: t.arg.string({ description: "An IANA time zone; the organization's by default." }),
    },
    resolve: (_, args, { services, caller }) =>
      executionSeries(services, caller, { ...args, interval: args.interval ?? 'HOUR' }),
  }),
  workload: t.field({
    type: Workload,
    description: 'How much work is waiting now.',
    authScopes: { permission: [...new Set(Object.values(gauges).map(({ permission }) => permission))] },
    resolve: () => ({}),
  }),
}));
