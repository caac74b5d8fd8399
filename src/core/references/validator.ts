import { sql } from 'drizzle-orm';

import type { References } from '../../db/enums.js';
import { externalRecords } from '../../db/tables/references.js';
import { invalidInput } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { EventRow } from '../events/events.js';
import type { Work } from '../work.js';
import { type Claims, claimsOf, claimsOfEvent, keyOf, mayRefer, type Mention, referencesIn } from './mentions.js';
import { overrules, type Standing } from './registry.js';

/** The same for a record that is missing, deleted or another organization's, and it never quotes the ID. */
const UNKNOWN = 'is not a record of this organization';

/** What the registry has of these records. With `hold`, none of them can be deleted until the commit. */
export async function lookUp({ orm }: Work, mentions: Mention[], { hold = false } = {}) {
  if (mentions.length === 0) return new Map<string, Standing>();
  const [kinds, ids] = [mentions.map(({ kind }) => kind), mentions.map(({ externalId }) => externalId)];
  const query = orm
    .select()
    .from(externalRecords)
    .where(sql`(kind, external_id) IN (SELECT * FROM unnest(${sql.param(kinds)}::text[], ${sql.param(ids)}::text[]))`);
  return new Map<string, Standing>((await (hold ? query.for('share') : query)).map((row) => [keyOf(row), row]));
}

/** The one validator, behind every write of a reference. It adds the write's news to `known`, for those that follow. */
export function assertKnown({ referenceKinds }: Catalog, known: Map<string, Standing>, { uses, news }: Claims): void {
  for (const use of uses) {
    if (!referenceKinds.has(use.kind))
      throw invalidInput({ [use.field]: `is not a kind of reference.${didYouMean(use.kind, referenceKinds.keys())}` });
    const createsIt = news.some((item) => !item.deleted && keyOf(item) === keyOf(use));
    if (!createsIt && known.get(keyOf(use))?.deleted !== false) throw invalidInput({ [use.field]: UNKNOWN });
  }
  for (const item of news) if (overrules(item, known.get(keyOf(item)))) known.set(keyOf(item), item);
}

/** For a caller's own write. A deletion waits for its commit, and so finds what it has linked. */
export async function assertUsable(work: Work, claims: Claims): Promise<void> {
  if (claims.uses.length === 0) return;
  const [catalog, known] = await Promise.all([catalogOf(work), lookUp(work, claims.uses, { hold: true })]);
  assertKnown(catalog, known, claims);
}

export async function vetReferences(work: Work, given: References | null | undefined): Promise<References | null> {
  await assertUsable(work, claimsOf(given));
  return given ?? null;
}

/** Validates new events in their order, and completes their `references` from their payloads. It writes nothing. */
export async function vetEvents(
  work: Work,
  catalog: Catalog,
  events: (EventRow | undefined)[],
  pathOf: (index: number) => string = () => '',
): Promise<void> {
  const referring = events.flatMap((event, index) =>
    event && mayRefer(catalog, event) ? { event, claims: claimsOfEvent(catalog, event, work.now, pathOf(index)) } : [],
  );
  if (referring.length === 0) return;
  const known = await lookUp(
    work,
    referring.flatMap(({ claims }) => claims.uses),
  );
  for (const { event, claims } of referring) {
    assertKnown(catalog, known, claims);
    event.references = referencesIn(claims);
  }
}
