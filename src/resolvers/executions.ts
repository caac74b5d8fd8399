import { runWorkflow, startWorkflow } from '../core/executions/by-hand.js';
import {
  executionChannel,
  executionEntity,
  executionListing,
  stepChannel,
  stepRunEntity,
  stepRunListing,
} from '../core/executions/executions.js';
import { migrateExecutions } from '../core/executions/migrate.js';
import {
  cancelExecution,
  cancelWorkflow,
  pauseExecution,
  pauseWorkflow,
  rerunExecution,
  resetCircuit,
  resumeExecution,
  resumeWorkflow,
} from '../core/executions/operate.js';
import { workflowEntity } from '../core/workflows/workflows.js';
import { builder, type InputFields } from '../schema/builder.js';
import { connectionOf, pageArgs, toConnection } from '../schema/connections.js';
import { Sensitivity } from '../schema/enums.js';
import {
  ExecutionFilter,
  ExecutionMigration,
  ExecutionUpdate,
  StepRunFilter,
  StepRunUpdate,
  StepStatus,
} from '../schema/executions.js';
import { columnsFor } from '../schema/projection.js';
import { referencesField } from '../schema/references.js';
import {
  continuing,
  idOf,
  listQuery,
  mutation,
  recordQuery,
  returns,
  returnsNextCursor,
  subscription,
} from './fields.js';
import { workflowKey } from './workflows.js';

recordQuery('execution', executionEntity);
listQuery('executions', executionListing, 'Executions, newest first.', ExecutionFilter);
subscription(executionChannel, ExecutionUpdate, ExecutionFilter);
subscription(stepChannel, StepRunUpdate, StepRunFilter);

builder.queryField('stepRuns', (t) =>
  t.field({
    type: connectionOf(stepRunEntity),
    description: "One execution's runs of steps, newest first.",
    authScopes: { permission: stepRunEntity.permission },
    args: {
      executionId: t.arg.id({ required: true, description: 'The ID of the execution.' }),
      stepId: t.arg.string({ description: 'Only runs of this step.' }),
      status: t.arg({ type: [StepStatus], description: 'Only these statuses.' }),
      ...pageArgs(t.arg),
    },
    resolve: async (_, { first, after, ...filter }, { reader }, info) =>
      toConnection(await reader.list(stepRunListing, filter, { first, after }, columnsFor(stepRunEntity, info))),
  }),
);

const executionId = idOf('the execution');
const reason = (t: InputFields) => ({ reason: t.string({ description: 'Why, in words.' }) });
const returnsExecution = returns('execution', executionEntity);
const returnsWorkflow = returns('workflow', workflowEntity);

const start = (t: InputFields) => ({
  ...workflowKey(t),
  input: t.field({ type: 'JSON', description: 'What its steps read as `input`.' }),
  correlationId: t.string({ description: "Groups related work; by default the execution's ID." }),
  patient: t.string({ description: 'The patient that it is about.' }),
  sensitivity: t.field({ type: Sensitivity, description: 'How protected the input is; GENERAL by default.' }),
  siteId: t.id({ description: 'Where it belongs.' }),
  ...referencesField(t),
});

mutation(startWorkflow, "Queues an execution of a workflow's current version.", start, returnsExecution);

mutation(
  runWorkflow,
  'Starts a workflow and waits for it to end. If the wait runs out first, the execution goes on.',
  (t) => ({ ...start(t), waitSeconds: t.float({ description: 'How long to wait: 30 by default, and at most.' }) }),
  (t) => ({
    ...returnsExecution(t),
    finished: t.exposeBoolean('finished', { description: "Whether it has ended; the execution's `status` says how." }),
    output: t.field({
      type: 'JSON',
      nullable: true,
      description: 'Its result, if it has completed.',
      resolve: ({ execution }) => execution.output,
    }),
  }),
);

mutation(
  cancelExecution,
  'Cancels its open tasks, approvals, jobs and children, and undoes its completed steps.',
  (t) => ({ ...executionId(t), ...reason(t) }),
  returnsExecution,
);

mutation(
  pauseExecution,
  'Holds an execution. Answers that come meanwhile are kept, and its deadline moves by as long.',
  executionId,
  returnsExecution,
);
mutation(resumeExecution, 'Lets a paused execution go on.', executionId, returnsExecution);

mutation(
  rerunExecution,
  'Starts a new execution from the event or input of one that has ended.',
  (t) => ({
    ...executionId(t),
    fromStep: t.string({
      description: 'The ID of the first step to run again. Earlier ones keep their outputs, unless they were undone.',
    }),
    useCurrentVersion: t.boolean({ description: "Run the workflow's current version, not the original's." }),
  }),
  returnsExecution,
);

mutation(
  migrateExecutions,
  'Moves up to 500 unfinished executions of a workflow to another version, oldest first, and says which cannot move and why.',
  (t) => ({
    ...workflowKey(t),
    toVersion: t.int({ description: 'The current one by default.' }),
    fromVersion: t.int({ description: 'Only executions of this version.' }),
    executionIds: t.idList({ description: 'Only these executions.' }),
    dryRun: t.boolean({ description: 'Move nothing, and only report.' }),
    ...continuing(t),
  }),
  (t) => ({
    ...returnsWorkflow(t),
    results: t.expose('results', {
      type: [ExecutionMigration],
      description: 'One for each execution that was considered.',
    }),
    ...returnsNextCursor(t),
  }),
);

mutation(
  pauseWorkflow,
  'Holds all executions of a workflow, new and under way. Nothing is lost.',
  workflowKey,
  returnsWorkflow,
);
mutation(resumeWorkflow, 'Lets a paused workflow go on, in order.', workflowKey, returnsWorkflow);
mutation(resetCircuit, "Closes a workflow's circuit breaker, and starts what it held.", workflowKey, returnsWorkflow);

mutation(
  cancelWorkflow,
  'Has every unfinished execution of a workflow cancelled. New ones still start, unless it is disabled.',
  (t) => ({ ...workflowKey(t), ...reason(t) }),
  (t) => ({
    ...returnsWorkflow(t),
    count: t.exposeInt('count', { description: 'How many executions will be cancelled.' }),
  }),
);
