import { createHash } from 'node:crypto';

import { and, eq, isNotNull, isNull, sql } from 'drizzle-orm';

import { equalsIfGiven } from '../../db/conditions.js';
import { manifestEntries, operationManifests, persistedOperations } from '../../db/tables/persisted-operations.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import type { Optional } from '../input.js';

export const digestOf = (text: string) => createHash('sha256').update(text).digest('hex');

export const manifestEntity = defineEntity({
  name: 'OperationManifest',
  table: operationManifests,
  permission: 'persisted_operations.read',
  audited: ['client', 'version', 'recipientId', 'count', 'retiredAt'],
});

export type Manifest = RowOf<typeof manifestEntity>;
export type ManifestFilter = Optional<{ client: string; version: string; recipientId: string; retired: boolean }>;

export const manifestListing: Listing<Manifest, ManifestFilter> = {
  entity: manifestEntity,
  where: ({ client, version, recipientId, retired }) =>
    and(
      equalsIfGiven(operationManifests.client, client),
      equalsIfGiven(operationManifests.version, version),
      equalsIfGiven(operationManifests.recipientId, recipientId),
      retired == null ? undefined : (retired ? isNotNull : isNull)(operationManifests.retiredAt),
    ),
};

export const operationEntity = defineEntity({
  name: 'PersistedOperation',
  table: persistedOperations,
  permission: 'persisted_operations.read',
  audited: [],
  appendOnly: true,
  hidden: ['digest'],
});

export type OperationFilter = Optional<{ manifestId: string; documentId: string; name: string }>;

function listedBy(manifestId: string) {
  const entry = and(
    equalsIfGiven(manifestEntries.manifestId, manifestId),
    eq(manifestEntries.operationId, persistedOperations.id),
  );
  return sql`EXISTS (SELECT FROM ${manifestEntries} WHERE ${entry})`;
}

export const operationListing: Listing<RowOf<typeof operationEntity>, OperationFilter> = {
  entity: operationEntity,
  where: ({ manifestId, documentId, name }) =>
    and(
      manifestId == null ? undefined : listedBy(manifestId),
      equalsIfGiven(persistedOperations.documentId, documentId),
      equalsIfGiven(persistedOperations.name, name),
    ),
};
