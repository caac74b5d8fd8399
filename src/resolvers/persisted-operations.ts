import { registerOperations, retireOperationManifest } from '../core/persisted-operations/actions.js';
import { manifestEntity, manifestListing, operationListing } from '../core/persisted-operations/manifests.js';
import { checkOperations } from '../core/persisted-operations/review.js';
import { builder } from '../schema/builder.js';
import { ChangeKind } from '../schema/enums.js';
import { typeOf } from '../schema/nodes.js';
import { OperationManifestFilter, OperationsCheck, PersistedOperationFilter } from '../schema/persisted-operations.js';
import { idOf, listQuery, mutation, recordQuery, returns } from './fields.js';

const MANIFEST = 'The file that Apollo, Relay or GraphQL Code Generator wrote. It may be as large as a request.';

listQuery('operationManifests', manifestListing, 'Versions of clients, newest first.', OperationManifestFilter);
recordQuery('operationManifest', manifestEntity);
listQuery('persistedOperations', operationListing, 'Registered operations, newest first.', PersistedOperationFilter);

builder.queryField('checkOperations', (t) =>
  t.field({
    type: OperationsCheck,
    description: 'Finds the operations of a manifest that `registerOperations` would refuse, and stores nothing.',
    authScopes: { permission: registerOperations.permission },
    args: {
      manifest: t.arg({ type: 'JSON', required: true, description: MANIFEST }),
      forPartner: t.arg.boolean({ description: 'Whether to allow only the fields that are open to partners.' }),
    },
    resolve: (_, { manifest, forPartner }, { services, caller }) =>
      checkOperations(services, caller, manifest, forPartner ?? false),
  }),
);

mutation(
  registerOperations,
  'Lets a version of a client run these operations by ID. If the version exists, they are added to it.',
  (t) => ({
    client: t.string({ required: true, description: "The client's name." }),
    version: t.string({ required: true, description: "The client's version." }),
    manifest: t.field({ type: 'JSON', required: true, description: MANIFEST }),
    recipientId: t.id({ description: 'The partner whose keys may run it.' }),
  }),
  (t) => ({
    count: t.exposeInt('count', { description: 'How many operations the upload held.' }),
    change: t.expose('change', { type: ChangeKind, description: 'Whether the version is new, has grown, or neither.' }),
    manifest: t.expose('manifest', { type: typeOf(manifestEntity), description: 'The version, as it now is.' }),
  }),
);

mutation(
  retireOperationManifest,
  'Ends a version for good. Its operations stop working, save those that another version in use holds.',
  idOf('the manifest'),
  returns('manifest', manifestEntity),
);
