import { principalEntity } from '../core/identity/principals.js';
import { draftEntity } from '../core/workflows/drafts.js';
import {
  headsByKey,
  versionsOfKey,
  workflowChannel,
  workflowEntity,
  type WorkflowHead,
} from '../core/workflows/workflows.js';
import type { Problem } from '../engine/definition/problems.js';
import type { Missing } from '../engine/mistakes.js';
import { required } from '../lib/collections.js';
import { builder, defineEnum } from './builder.js';
import { children } from './connections.js';
import { defineNode, optionalLink } from './nodes.js';
import { defineUpdate } from './updates.js';

const Circuit = builder.objectRef<WorkflowHead>('Circuit').implement({
  description: 'Holds new executions of a workflow that keeps failing.',
  fields: (t) => ({
    open: t.boolean({
      description: 'Whether it is holding them.',
      resolve: ({ circuitOpenedAt }) => circuitOpenedAt !== null,
    }),
    failures: t.exposeInt('failures', { description: 'How many executions have failed since one last completed.' }),
    openedAt: t.expose('circuitOpenedAt', { type: 'DateTime', nullable: true, description: 'When it opened.' }),
    probeAt: t.expose('probeAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When it next lets one execution through.',
    }),
  }),
});

defineNode(workflowEntity, 'One published version of a workflow. Its source never changes.', (t) => ({
  key: t.exposeString('key', { description: 'Names the workflow across its versions.' }),
  version: t.exposeInt('version', { description: 'Counts from 1.' }),
  name: t.exposeString('name', { description: 'The name to show.' }),
  source: t.exposeString('source', { description: 'The YAML or JSON that was published.' }),
  definition: t.expose('definition', {
    type: 'JSON',
    description: 'The source as parsed, with its defaults filled in.',
  }),
  current: t.boolean({
    description: 'Whether new executions use this version.',
    resolve: async ({ key, id }, _, { reader }) => (await reader.lookUp(headsByKey, key))?.currentVersionId === id,
  }),
  enabled: t.boolean({
    description: 'Whether the workflow starts new executions.',
    resolve: async ({ key }, _, { reader }) => (await reader.lookUp(headsByKey, key))?.enabled ?? false,
  }),
  pausedAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: "Since when the workflow's executions are held by `pauseWorkflow`.",
    resolve: async ({ key }, _, { reader }) => (await reader.lookUp(headsByKey, key))?.pausedAt,
  }),
  nextRunAt: t.field({
    type: 'DateTime',
    nullable: true,
    description: 'When its cron next starts it; null if it has none, or is disabled.',
    resolve: async ({ key }, _, { reader }) => (await reader.lookUp(headsByKey, key))?.nextRunAt,
  }),
  circuit: t.field({
    type: Circuit,
    description: "The workflow's circuit breaker.",
    resolve: async ({ key }, _, { reader }) => required(await reader.lookUp(headsByKey, key), "a version's workflow"),
  }),
  publisher: optionalLink(t, principalEntity, 'publisherId', 'Who published it.'),
  versions: children(t, versionsOfKey, 'key', 'Every version of the workflow.'),
}));

defineNode(draftEntity, 'Unpublished source, which need not be valid. A workflow has one draft at most.', (t) => ({
  key: t.exposeString('key', { description: 'The key of the workflow that it is for.' }),
  source: t.exposeString('source', { description: 'The text as saved.' }),
  revision: t.exposeInt('revision', { description: 'Rises with each save.' }),
  updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When it was last saved.' }),
}));

export const WorkflowUpdate = defineUpdate(
  workflowChannel,
  'A workflow was published, switched, paused or resumed, its next run moved, or its circuit opened or closed.',
);

const ConfigurationKind = defineEnum<Missing['kind']>('ConfigurationKind', 'What a definition can name.', {
  CALENDAR: 'A calendar, by its key.',
  CONNECTION: 'A connection, by its key.',
  DECISION: 'A decision, by its key.',
  EVENT_TYPE: 'An event type, by its name or a glob.',
  FORM: 'A form, by its key.',
  NOTIFICATION_CHANNEL: 'A notification channel: `EMAIL`, `SMS` or `PUSH`.',
  PURPOSE: 'A purpose, by its key.',
  RECIPIENT: 'A recipient, by its name or ID.',
  REFERENCE_KIND: 'A kind of reference, by its key.',
  ROLE: 'A role, by its key.',
  SLA: 'An SLA, by its key.',
  WORKFLOW: 'A workflow, by its key.',
});

const MissingConfiguration = builder.objectRef<Missing>('MissingConfiguration').implement({
  description: 'What a definition names, and the organization does not have.',
  fields: (t) => ({
    kind: t.expose('kind', { type: ConfigurationKind, description: 'What sort of thing it is.' }),
    name: t.exposeString('name', { description: 'What the definition calls it.' }),
  }),
});

export const DefinitionProblem = builder.objectRef<Problem>('DefinitionProblem').implement({
  description: 'A mistake, or a likely one, in the source of a workflow, calendar, SLA, form or kind of reference.',
  fields: (t) => ({
    line: t.exposeInt('line', { description: 'Counts from 1.' }),
    column: t.exposeInt('column', { description: 'Counts from 1.' }),
    path: t.exposeString('path', { description: 'Such as `steps[1].then[0].role`.' }),
    message: t.exposeString('message', { description: 'What is wrong.' }),
    suggestion: t.exposeString('suggestion', { nullable: true, description: 'What to do about it.' }),
    missing: t.expose('missing', {
      type: MissingConfiguration,
      nullable: true,
      description: 'Set if the only fault is that this does not exist yet.',
    }),
  }),
});

export const WorkflowFilter = builder.inputType('WorkflowFilter', {
  description: 'Narrows workflows. All that is given must match.',
  fields: (t) => ({
    key: t.string({ description: 'Only this workflow.' }),
    enabled: t.boolean({ description: 'Only those that are enabled, or only those that are not.' }),
  }),
});
