import { recipientEntity } from '../core/organizations/recipients.js';
import {
  manifestEntity,
  type ManifestFilter,
  operationEntity,
  type OperationFilter,
} from '../core/persisted-operations/manifests.js';
import type { OperationProblem as Problem } from '../core/persisted-operations/review.js';
import type { OperationKind as Kind } from '../db/enums.js';
import { builder, defineEnum } from './builder.js';
import { defineNode, optionalLink } from './nodes.js';

const OperationKind = defineEnum<Kind>('OperationKind', 'What a GraphQL operation does.', {
  QUERY: 'It reads.',
  MUTATION: 'It changes something.',
  SUBSCRIPTION: 'It follows changes.',
});

defineNode(manifestEntity, 'The operations that one version of one client may run by ID.', (t) => ({
  client: t.exposeString('client', { description: "The client's name." }),
  version: t.exposeString('version', { description: "The client's version." }),
  forPartner: t.boolean({
    description: "Whether it is a partner's.",
    resolve: ({ recipientId }) => recipientId !== null,
  }),
  recipient: optionalLink(t, recipientEntity, 'recipientId', 'The partner whose keys may run it.'),
  count: t.exposeInt('count', { description: 'How many operations it holds. `persistedOperations` lists them.' }),
  lastUsedAt: t.expose('lastUsedAt', {
    type: 'DateTime',
    nullable: true,
    description: 'When an operation was last run that no newer version of its client holds, to within 5 minutes.',
  }),
  retiredAt: t.expose('retiredAt', { type: 'DateTime', nullable: true, description: 'When it was retired.' }),
}));

defineNode(operationEntity, 'An ID from a manifest, and the text that it names for good.', (t) => ({
  documentId: t.exposeString('documentId', { description: 'The ID that clients send.' }),
  name: t.exposeString('name', { nullable: true, description: 'The name of its first operation.' }),
  kind: t.expose('kind', { type: OperationKind, description: 'The kind of its first operation.' }),
  text: t.exposeString('text', { description: 'As the manifest had it.' }),
}));

export const OperationManifestFilter = builder.inputRef<ManifestFilter>('OperationManifestFilter').implement({
  description: 'Narrows manifests.',
  fields: (t) => ({
    client: t.string({ description: 'Those of this client.' }),
    version: t.string({ description: 'Those of this version.' }),
    recipientId: t.id({ description: "This partner's." }),
    retired: t.boolean({ description: 'Those that are retired, or those in use.' }),
  }),
});

export const PersistedOperationFilter = builder.inputRef<OperationFilter>('PersistedOperationFilter').implement({
  description: 'Narrows persisted operations.',
  fields: (t) => ({
    manifestId: t.id({ description: 'Those that this manifest holds.' }),
    documentId: t.string({ description: 'The one that clients send this ID for.' }),
    name: t.string({ description: 'Those of this name.' }),
  }),
});

const OperationProblem = builder.objectRef<Problem>('OperationProblem').implement({
  description: 'Why an operation of a manifest would be refused.',
  fields: (t) => ({
    documentId: t.exposeString('documentId', { description: 'Its ID in the manifest.' }),
    message: t.exposeString('message', { description: 'What is wrong.' }),
  }),
});

export const OperationsCheck = builder.objectRef<{ count: number; problems: Problem[] }>('OperationsCheck').implement({
  description: 'What was found in a manifest.',
  fields: (t) => ({
    count: t.exposeInt('count', { description: 'How many operations it holds.' }),
    valid: t.boolean({
      description: 'Whether it can be registered.',
      resolve: ({ problems }) => problems.length === 0,
    }),
    problems: t.expose('problems', { type: [OperationProblem], description: 'What stops it from being registered.' }),
  }),
});
