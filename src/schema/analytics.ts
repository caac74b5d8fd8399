import type { FieldMap } from '@pothos/core';

import type { Interval, Period } from '../core/analytics/period.js';
import type { CoveredStats } from '../core/analytics/runs.js';
import type { Series } from '../core/analytics/series.js';
import { type Coverage, type Durations, MAX_ROWS, type RunStats } from '../core/analytics/stats.js';
import type { StepReport, StepStats as StepFigures } from '../core/analytics/steps.js';
import { gauges, readGauge } from '../core/analytics/workload.js';
import { builder, defineEnum, type ObjectFields } from './builder.js';

export const SeriesInterval = defineEnum<Interval>('SeriesInterval', 'The length of a bucket.', {
  FIVE_SECONDS: 'By default, of the last five minutes.',
  MINUTE: 'By default, of the last hour.',
  HOUR: 'By default, of the last 24 hours.',
  DAY: 'From midnight to midnight; by default, of the last 30 days.',
});

const periodFields = <Parent extends Period>(t: ObjectFields<Parent>): FieldMap => ({
  since: t.field({ type: 'DateTime', description: 'Where it starts.', resolve: ({ since }) => since }),
  until: t.field({ type: 'DateTime', description: 'Where it ends, exclusive.', resolve: ({ until }) => until }),
});

const StatsCoverage = builder.objectRef<Coverage>('StatsCoverage').implement({
  description: 'The period that figures were computed from.',
  fields: (t) => ({
    ...periodFields(t),
    complete: t.exposeBoolean('complete', {
      description: 'False if there was too much to read. The figures are then of the newest runs, back to `since`.',
    }),
  }),
});

const DurationPercentiles = builder.objectRef<Durations>('DurationPercentiles').implement({
  description: 'Milliseconds, interpolated between the two nearest runs.',
  fields: (t) => ({
    p50: t.exposeFloat('p50', { description: 'The median.' }),
    p95: t.exposeFloat('p95', { description: 'The 95th percentile.' }),
    p99: t.exposeFloat('p99', { description: 'The 99th percentile.' }),
    max: t.exposeFloat('max', { description: 'The longest.' }),
  }),
});

const statsFields = <Parent extends RunStats>(t: ObjectFields<Parent>): FieldMap => ({
  started: t.int({ description: 'All that began in the period.', resolve: ({ started }) => started }),
  open: t.int({ description: 'Those of them that have yet to end.', resolve: ({ open }) => open }),
  completed: t.int({ description: 'Those that have ended well.', resolve: ({ completed }) => completed }),
  failed: t.int({ description: 'Those that have failed or timed out.', resolve: ({ failed }) => failed }),
  cancelled: t.int({ description: 'Those that were called off.', resolve: ({ cancelled }) => cancelled }),
  failureRate: t.float({
    nullable: true,
    description: '`failed` as a share of `completed` and `failed`, from 0 to 1; null if there are none.',
    resolve: ({ failureRate }) => failureRate,
  }),
  durationMs: t.field({
    type: DurationPercentiles,
    nullable: true,
    description: 'How long the completed ones took, waiting included; null if there are none.',
    resolve: ({ durationMs }) => durationMs,
  }),
});

const coverageField = <Parent extends { coverage: Coverage }>(t: ObjectFields<Parent>): FieldMap => ({
  coverage: t.field({ type: StatsCoverage, description: 'What was read.', resolve: ({ coverage }) => coverage }),
});

export const ProcessStats = builder.objectRef<CoveredStats>('ProcessStats').implement({
  description: 'What became of the runs that a process began in a period.',
  fields: (t) => ({ ...statsFields(t), ...coverageField(t) }),
});

const StepStats = builder.objectRef<StepFigures>('StepStats').implement({
  description: "One step's runs. Each attempt, and each round of a loop, is a run.",
  fields: (t) => ({
    stepId: t.exposeString('stepId', { description: "The step's `id`." }),
    type: t.exposeString('type', { description: "The step's `type`." }),
    current: t.exposeBoolean('current', { description: 'Whether the current version has this step.' }),
    retries: t.exposeInt('retries', { description: 'The runs that were not a first attempt.' }),
    ...statsFields(t),
  }),
});

export const StepStatsReport = builder.objectRef<StepReport>('StepStatsReport').implement({
  description: 'The steps of the executions that a workflow began in a period.',
  fields: (t) => ({
    steps: t.expose('steps', { type: [StepStats], description: "In the definition's order, then any former ones." }),
    ...coverageField(t),
  }),
});

const ExecutionTotals = builder.objectRef<RunStats>('ExecutionTotals').implement({
  description: 'What became of all the executions of a series.',
  fields: statsFields,
});

const ExecutionBucket = builder.objectRef<Period & RunStats>('ExecutionBucket').implement({
  description: 'What became of the executions that were accepted in one interval.',
  fields: (t) => ({ ...periodFields(t), ...statsFields(t) }),
});

export const ExecutionSeries = builder.objectRef<Series>('ExecutionSeries').implement({
  description: 'Executions over time.',
  fields: (t) => ({
    timeZone: t.exposeString('timeZone', { description: 'Whose clock the buckets follow.' }),
    totals: t.expose('totals', { type: ExecutionTotals, description: 'Over all the buckets.' }),
    buckets: t.expose('buckets', { type: [ExecutionBucket], description: 'Oldest first, empty ones included.' }),
    ...coverageField(t),
  }),
});

export const Workload = builder.objectRef<object>('Workload').implement({
  description: `What is waiting now. Each count needs the permission to read what it counts, and stops at ${MAX_ROWS}.`,
  fields(t) {
    const count = (name: keyof typeof gauges, description: string) =>
      t.int({
        nullable: true,
        description,
        resolve: (_, __, { services, caller }) => readGauge(services, caller, gauges[name]),
      });
    return {
      queuedExecutions: count('queuedExecutions', 'Executions that have yet to start, held ones included.'),
      activeExecutions: count('activeExecutions', 'Executions that have started and not ended.'),
      openTasks: count('openTasks', 'Tasks that are ready, in progress or on hold.'),
      overdueTasks: count('overdueTasks', 'Open tasks that are past their due time.'),
      pendingApprovals: count('pendingApprovals', 'Approvals that have yet to be decided.'),
      pendingDeadLetters: count('pendingDeadLetters', 'Dead letters that nobody has dealt with.'),
      readyJobs: count('readyJobs', 'Jobs that can be claimed, in all queues.'),
      pendingDeliveries: count('pendingDeliveries', 'Deliveries that are being sent, or waiting for an attempt.'),
    };
  },
});
