import type { Effect, EffectKind, EffectStatus } from '../engine/simulator/effects.js';
import type { RunRecord } from '../engine/simulator/host.js';
import type { SimulationResult } from '../engine/simulator/simulate.js';
import { builder, defineEnum } from './builder.js';
import { ExecutionStatus, Failure, StepStatus } from './executions.js';

const Kind = defineEnum<EffectKind>('SimulatedEffectKind', 'What a step would have made.', {
  TASK: 'A task.',
  APPROVAL: 'A request for approval.',
  JOB: 'A job on a queue.',
  HTTP: 'A call through a connection.',
  CONSENT: 'A question to the consent ledger.',
  CHILD: 'An execution of another workflow.',
  NOTIFICATION: 'A notification.',
  EVENT: 'An event.',
  SLA: "A move of an SLA's clock.",
});

const Status = defineEnum<EffectStatus>('SimulatedEffectStatus', 'Where an effect stood when the simulation ended.', {
  OPEN: 'Not answered.',
  COMPLETED: 'Answered, or sent.',
  FAILED: 'Answered with an error.',
  CANCELLED: 'Closed by the workflow.',
});

const SimulatedEffect = builder.objectRef<Effect>('SimulatedEffect').implement({
  description: 'Something that a real execution would have made.',
  fields: (t) => ({
    kind: t.expose('kind', { type: Kind, description: 'What it is.' }),
    status: t.expose('status', { type: Status, description: 'What became of it.' }),
    stepId: t.exposeString('stepId', { description: 'The step that made it.' }),
    at: t.field({ type: 'DateTime', description: 'When it was made.', resolve: ({ at }) => new Date(at) }),
    details: t.expose('details', { type: 'JSON', description: "Its fields, such as a task's title." }),
  }),
});

const SimulatedStep = builder.objectRef<RunRecord>('SimulatedStep').implement({
  description: 'One run of a step in a simulation.',
  fields: (t) => ({
    stepId: t.exposeString('stepId', { description: "The step's `id` in the definition." }),
    type: t.exposeString('stepType', { description: "The step's `type`." }),
    path: t.exposeString('path', { description: 'Step IDs and block names in turn, such as `each/3/send`.' }),
    attempt: t.exposeInt('attempt', { description: 'Counts from 1.' }),
    status: t.expose('status', { type: StepStatus, description: 'Where it stood at the end.' }),
    compensation: t.exposeBoolean('compensation', { description: 'Whether it is part of undoing another step.' }),
    compensated: t.exposeBoolean('compensated', { description: 'Whether it was undone.' }),
    input: t.expose('input', { type: 'JSON', nullable: true, description: 'What it was given.' }),
    output: t.expose('output', { type: 'JSON', nullable: true, description: 'What it gave.' }),
    error: t.expose('error', { type: Failure, nullable: true, description: 'Why it failed.' }),
    startedAt: t.field({
      type: 'DateTime',
      description: 'When it started.',
      resolve: ({ startedAt }) => new Date(startedAt),
    }),
    finishedAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'When it ended.',
      resolve: ({ finishedAt }) => (finishedAt === null ? null : new Date(finishedAt)),
    }),
  }),
});

export const Simulation = builder.objectRef<SimulationResult>('Simulation').implement({
  description: 'What a workflow would do in a scenario. Its times are on a virtual clock.',
  fields: (t) => ({
    status: t.expose('status', {
      type: ExecutionStatus,
      nullable: true,
      description: "Where the execution stood at the end; null if the scenario's event does not meet the trigger.",
    }),
    output: t.expose('output', { type: 'JSON', nullable: true, description: 'Its result, if it completed.' }),
    error: t.expose('error', { type: Failure, nullable: true, description: 'Why it did not complete.' }),
    startedAt: t.field({
      type: 'DateTime',
      description: 'When the clock started.',
      resolve: ({ startedAt }) => new Date(startedAt),
    }),
    elapsedMs: t.exposeFloat('elapsedMs', { description: 'How far the clock ran.' }),
    steps: t.expose('steps', { type: [SimulatedStep], description: 'Every run of a step, oldest first.' }),
    effects: t.expose('effects', { type: [SimulatedEffect], description: 'What the steps made, oldest first.' }),
  }),
});
