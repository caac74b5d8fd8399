import { and, eq, isNull } from 'drizzle-orm';
import { z } from 'zod';

import { manifestEntries, operationManifests, persistedOperations } from '../../db/tables/persisted-operations.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Act, defineAction } from '../action.js';
import type { ChangeKind } from '../events/event-types.js';
import { line, recordId } from '../input.js';
import { recipientEntity } from '../organizations/recipients.js';
import { type Manifest, manifestEntity } from './manifests.js';
import { compareWithStored, refusalOf, reviewManifest, type Valid } from './review.js';

type Version = Pick<Manifest, 'client' | 'version' | 'recipientId'>;

/** Changes take turns, and each has every node drop the tenant's cached look-ups. */
function beginChange(act: Act): void {
  act.lock('operations');
  act.afterCommit(() => act.services.bus.publish('operations', act.organizationId));
}

const isVersion = ({ client, version, recipientId }: Version) =>
  and(
    eq(operationManifests.client, client),
    eq(operationManifests.version, version),
    recipientId === null ? isNull(operationManifests.recipientId) : eq(operationManifests.recipientId, recipientId),
  );

/** Gives the ID of each one's record. */
async function store(act: Act, operations: Valid[]): Promise<string[]> {
  const { stored, rebound } = await compareWithStored(act.orm, operations);
  if (rebound.length > 0) throw refusalOf(rebound, 'conflict');
  return operations.map(({ documentId, text, digest, name, kind }) => {
    const known = stored.get(documentId);
    if (known) return known.id;
    const row = { ...act.newRecord(), documentId, text, digest, name, kind };
    act.insert(persistedOperations, row);
    return row.id;
  });
}

function list(act: Act, manifest: Manifest, operationIds: string[]): Manifest {
  for (const operationId of operationIds)
    act.insert(manifestEntries, { organizationId: act.organizationId, manifestId: manifest.id, operationId });
  return manifest;
}

async function create(act: Act, version: Version, operationIds: string[]): Promise<Manifest> {
  if ((await act.orm.$count(operationManifests, isNull(operationManifests.retiredAt))) >= limits.operationManifests) {
    const message = `An organization has at most ${limits.operationManifests} manifests in use. Retire one first.`;
    throw new AppError('limit_exceeded', message);
  }
  const fields = { ...version, count: operationIds.length, lastUsedAt: null, retiredAt: null };
  return list(act, act.create(manifestEntity, fields), operationIds);
}

async function extend(act: Act, manifest: Manifest, operationIds: string[]): Promise<Manifest> {
  if (manifest.retiredAt) throw new AppError('conflict', 'This version has been retired. Register another one.');
  const entries = await act.orm
    .select({ id: manifestEntries.operationId })
    .from(manifestEntries)
    .where(eq(manifestEntries.manifestId, manifest.id));
  const listed = new Set(entries.map(({ id }) => id));
  const added = operationIds.filter((id) => !listed.has(id));
  if (added.length === 0) return manifest;
  const count = listed.size + added.length;
  if (count > limits.operationsPerManifest) {
    throw new AppError('limit_exceeded', `A version holds at most ${limits.operationsPerManifest} operations.`);
  }
  return list(act, act.change(manifestEntity, manifest, { count }), added);
}

export const registerOperations = defineAction({
  name: 'registerOperations',
  permission: 'persisted_operations.manage',
  input: z.object({
    client: line(),
    version: line(),
    manifest: z.unknown().optional(),
    recipientId: recordId.nullish(),
  }),
  async prepare({ manifest, recipientId }, _, services) {
    const { valid, problems } = await reviewManifest(services, manifest, recipientId != null);
    if (problems.length > 0) throw refusalOf(problems, 'invalid_input');
    return valid;
  },
  async run(act, { client, version, recipientId = null }, operations) {
    beginChange(act);
    if (recipientId !== null) await act.find(recipientEntity, recipientId);
    const which = { client, version, recipientId };
    const earlier = await act.findIfAny(manifestEntity, isVersion(which));
    const ids = await store(act, operations);
    const manifest = await (earlier ? extend(act, earlier, ids) : create(act, which, ids));
    const change: ChangeKind = !earlier ? 'CREATED' : manifest === earlier ? 'UNCHANGED' : 'UPDATED';
    return { manifest, change, count: operations.length };
  },
});

export const retireOperationManifest = defineAction({
  name: 'retireOperationManifest',
  permission: 'persisted_operations.manage',
  input: z.object({ id: recordId }),
  async run(act, { id }) {
    beginChange(act);
    const manifest = await act.find(manifestEntity, id);
    return { manifest: act.change(manifestEntity, manifest, { retiredAt: manifest.retiredAt ?? act.now }) };
  },
});
