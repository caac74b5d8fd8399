import { and, eq, ne, not, sql } from 'drizzle-orm';

import { equalsIfGiven, isOneOf, oneOfIfGiven } from '../../db/conditions.js';
import type { ReferenceHolder, References, ReferenceStatus } from '../../db/enums.js';
import { externalRecords, referenceLinks } from '../../db/tables/references.js';
import { AppError } from '../../lib/errors.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { allows, allowsId, type Channel } from '../feed/follow.js';
import type { Optional } from '../input.js';
import type { Lookup } from '../reader.js';
import type { Work } from '../work.js';

export const referenceLinkEntity = defineEntity({
  name: 'ReferenceLink',
  table: referenceLinks,
  permission: 'references.read',
  audited: ['holderType', 'holderId', 'kind', 'status', 'quarantinedAt', 'reportedAt'],
});

export type Link = RowOf<typeof referenceLinkEntity>;

export interface Holder {
  id: string;
  references: References | null;
}

type UpdateFilter = Optional<{ kind: string; status: ReferenceStatus[]; holderId: string }>;

export const referenceLinkListing: Listing<Link, UpdateFilter & Optional<{ externalId: string }>> = {
  entity: referenceLinkEntity,
  where: (filter) =>
    and(
      oneOfIfGiven(referenceLinks.status, filter.status),
      ...(['kind', 'externalId', 'holderId'] as const).map((key) => equalsIfGiven(referenceLinks[key], filter[key])),
    ),
};

export const referenceLinkChannel: Channel<'referenceLink', Link, UpdateFilter> = {
  topic: 'referenceLink',
  entity: referenceLinkEntity,
  matches: (change, filter) =>
    allows(filter.kind, change.kind) &&
    allows(filter.status, change.status) &&
    allowsId(filter.holderId, change.holderId),
};

export function announceLink(work: Work, { id, kind, status, holderId }: Link): void {
  work.announce({ topic: 'referenceLink', id, kind, status, holderId });
}

export const sound = { status: 'ACTIVE', quarantinedAt: null, reportedAt: null } as const;

/** Call it with every new task, execution and form submission. */
export function linkReferences(work: Work, holderType: ReferenceHolder, { id: holderId, references }: Holder): void {
  if (references === null) return;
  for (const [kind, externalId] of Object.entries(references))
    work.insert(referenceLinks, { ...work.newRecord(), holderType, holderId, kind, externalId, ...sound });
}

export const recordExists = sql<boolean>`coalesce((SELECT NOT known.deleted FROM ${externalRecords} AS known
  WHERE known.kind = ${referenceLinks}.kind AND known.external_id = ${referenceLinks}.external_id), false)`;

export const isBinding = ne(referenceLinks.status, 'RELEASED');

/** Goes by the registry, and so holds from a deletion's commit. A link's `status` follows in the tenant's next turn. */
export const isOrphan = and(isBinding, not(recordExists));

export const quarantinedHolders: Lookup<true> = async (orm, ids) => {
  const orphans = await orm
    .select({ holderId: referenceLinks.holderId })
    .from(referenceLinks)
    .where(and(isOneOf(referenceLinks.holderId, ids), isOrphan));
  return new Map(orphans.map(({ holderId }) => [holderId, true]));
};

export async function assertNotQuarantined({ orm }: Work, what: string, { id, references }: Holder): Promise<void> {
  if (references === null) return;
  const [orphan] = await orm
    .select()
    .from(referenceLinks)
    .where(and(eq(referenceLinks.holderId, id), isOrphan));
  if (!orphan) return;
  const message = `The ${what} is quarantined, as its ${orphan.kind} has been deleted. Call relinkReferences or releaseReferences.`;
  throw new AppError('conflict', message, { referenceLinkId: orphan.id });
}
