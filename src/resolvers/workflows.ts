import { checkWorkflow } from '../core/workflows/checks.js';
import {
  discardWorkflowDraft,
  draftEntity,
  draftListing,
  publishWorkflowDraft,
  saveWorkflowDraft,
} from '../core/workflows/drafts.js';
import {
  disableWorkflow,
  enableWorkflow,
  type Published,
  publishWorkflow,
  rollBackWorkflow,
} from '../core/workflows/publish.js';
import { versionListing, workflowChannel, workflowEntity, workflowListing } from '../core/workflows/workflows.js';
import { builder, type InputFields, type ObjectFields } from '../schema/builder.js';
import { ChangeKind } from '../schema/enums.js';
import { typeOf } from '../schema/nodes.js';
import { DefinitionCheck } from '../schema/versioned.js';
import { DefinitionProblem, WorkflowFilter, WorkflowUpdate } from '../schema/workflows.js';
import { expectsVersion, listQuery, mutation, returns, returnsDeletedId, subscription } from './fields.js';

listQuery(
  'workflows',
  workflowListing,
  'The current version of each workflow, most recently published first.',
  WorkflowFilter,
);
subscription(workflowChannel, WorkflowUpdate);
listQuery('workflowDrafts', { entity: draftEntity }, 'Unpublished drafts.');

builder.queryFields((t) => {
  const authScopes = { permission: workflowEntity.permission };
  const key = () => t.arg.string({ required: true, description: "The workflow's key." });
  return {
    workflow: t.field({
      type: typeOf(workflowEntity),
      nullable: true,
      description: 'One version of a workflow, or null.',
      authScopes,
      args: { key: key(), version: t.arg.int({ description: 'The current one by default.' }) },
      resolve: (_, which, { reader }) => reader.first(versionListing, which),
    }),
    workflowDraft: t.field({
      type: typeOf(draftEntity),
      nullable: true,
      description: "A workflow's draft, or null.",
      authScopes,
      args: { key: key() },
      resolve: (_, which, { reader }) => reader.first(draftListing, which),
    }),
    checkWorkflow: t.field({
      type: DefinitionCheck,
      description: 'Finds the mistakes in a source, and stores nothing.',
      authScopes,
      args: { source: t.arg.string({ required: true, description: 'YAML or JSON.' }) },
      resolve: (_, { source }, { services, caller }) => checkWorkflow(services, caller, source),
    }),
  };
});

export const workflowKey = (t: InputFields) => ({
  key: t.string({ required: true, description: "The workflow's key." }),
});

const draftOf = (t: InputFields) => ({
  ...workflowKey(t),
  revision: t.int({ description: 'The revision that the caller last saw, or 0 for none; any other is a `conflict`.' }),
});

const returnsPublished = (t: ObjectFields<Published>) => ({
  ...returns('workflow', workflowEntity)(t),
  change: t.expose('change', { type: ChangeKind, description: 'UNCHANGED if the source was the current one already.' }),
  warnings: t.expose('warnings', { type: [DefinitionProblem], description: 'Likely mistakes.' }),
});

mutation(
  publishWorkflow,
  "Makes the source its workflow's next version. Running executions keep theirs. Mistakes are listed in the error's `extensions.problems`.",
  (t) => ({ source: t.string({ required: true, description: 'YAML or JSON.' }), ...expectsVersion(t) }),
  returnsPublished,
);

mutation(
  rollBackWorkflow,
  "Publishes an earlier version's source as the next version.",
  (t) => ({
    ...workflowKey(t),
    version: t.int({ required: true, description: 'The version to go back to.' }),
    ...expectsVersion(t),
  }),
  returnsPublished,
);

mutation(
  disableWorkflow,
  'Stops a workflow from starting. Executions under way go on.',
  workflowKey,
  returns('workflow', workflowEntity),
);
mutation(
  enableWorkflow,
  'Lets a disabled workflow start again, for what comes from now on.',
  workflowKey,
  returns('workflow', workflowEntity),
);

mutation(
  saveWorkflowDraft,
  'Stores unpublished source, valid or not.',
  (t) => ({ ...draftOf(t), source: t.string({ required: true, description: 'YAML or JSON.' }), ...expectsVersion(t) }),
  returns('draft', draftEntity),
);

mutation(
  publishWorkflowDraft,
  'Publishes a draft and removes it.',
  (t) => ({ ...draftOf(t), ...expectsVersion(t) }),
  returnsPublished,
);
mutation(discardWorkflowDraft, 'Removes a draft.', draftOf, returnsDeletedId);
