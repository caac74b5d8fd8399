import { principalEntity } from '../core/identity/principals.js';
import type { Review } from '../core/workflows/checks.js';
import { draftEntity } from '../core/workflows/drafts.js';
import { headsByKey, versionsOfKey, workflowEntity } from '../core/workflows/workflows.js';
import type { Problem } from '../engine/definition/problems.js';
import { builder } from './builder.js';
import { children } from './connections.js';
import { defineNode, optionalLink } from './nodes.js';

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
  publisher: optionalLink(t, principalEntity, ({ publisherId }) => publisherId, 'Who published it.'),
  versions: children(t, versionsOfKey, ({ key }) => key, 'Every version of the workflow.'),
}));

defineNode(draftEntity, 'Unpublished source, which need not be valid. A workflow has one draft at most.', (t) => ({
  key: t.exposeString('key', { description: 'The key of the workflow that it is for.' }),
  source: t.exposeString('source', { description: 'The text as saved.' }),
  revision: t.exposeInt('revision', { description: 'Rises with each save.' }),
  updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When it was last saved.' }),
}));

export const WorkflowProblem = builder.objectRef<Problem>('WorkflowProblem').implement({
  description: "A mistake, or a likely one, in a workflow's source.",
  fields: (t) => ({
    line: t.exposeInt('line', { description: 'Counts from 1.' }),
    column: t.exposeInt('column', { description: 'Counts from 1.' }),
    path: t.exposeString('path', { description: 'Such as `steps[1].then[0].role`.' }),
    message: t.exposeString('message', { description: 'What is wrong.' }),
    suggestion: t.exposeString('suggestion', { nullable: true, description: 'What to do about it.' }),
  }),
});

export const WorkflowCheck = builder.objectRef<Review>('WorkflowCheck').implement({
  description: 'What publishing a source would say.',
  fields: (t) => ({
    valid: t.boolean({ description: 'Whether it can be published.', resolve: ({ problems }) => problems.length === 0 }),
    problems: t.expose('problems', { type: [WorkflowProblem], description: 'What stops it from being published.' }),
    warnings: t.expose('warnings', { type: [WorkflowProblem], description: 'Likely mistakes that do not stop it.' }),
  }),
});

export const WorkflowFilter = builder.inputType('WorkflowFilter', {
  description: 'Narrows workflows. All that is given must match.',
  fields: (t) => ({
    key: t.string({ description: 'Only this workflow.' }),
    enabled: t.boolean({ description: 'Only those that are enabled, or only those that are not.' }),
  }),
});
