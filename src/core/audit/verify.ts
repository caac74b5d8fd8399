import { eq, sql } from 'drizzle-orm';
import { z } from 'zod';

import type { Orm } from '../../db/connection.js';
import { auditEntries, auditFloors, auditLinks } from '../../db/tables/index.js';
import type { Transaction } from '../../db/transaction.js';
import { AppError } from '../../lib/errors.js';
import { isUuid, LOWEST_ID } from '../../lib/ids.js';
import type { JsonObject } from '../../lib/json.js';
import { authorize, type Caller } from '../access/caller.js';
import { parseInput } from '../input.js';
import type { Services } from '../services.js';
import * as chain from './chain.js';
import { sealAuditLog } from './sealer.js';
import { archivedBelow } from './upkeep.js';

const MAX_PROBLEMS = 100;

export interface Problem {
  kind: 'EDITED' | 'REMOVED' | 'INSERTED' | 'REORDERED' | 'TRUNCATED';
  position: number | null;
  entryId: string | null;
}

export interface Verification {
  intact: boolean;
  checked: number;
  archived: number;
  problems: Problem[];
  nextCursor: string | null;
}

type Findings = Pick<Verification, 'checked' | 'archived' | 'problems'>;

/** The links are walked first, by position; then the entries, by ID, for any that has no link. */
type Place = chain.Head | { fromId: string };

const textOf = (place: Place) => ('fromId' in place ? place.fromId : chain.formatHead(place));
const placeOf = (text: string): Place | undefined => (isUuid(text) ? { fromId: text } : chain.parseHead(text));

const readWith = <Value>(read: (text: string) => Value | undefined, message: string) =>
  z
    .string()
    .transform((text, context) => read(text) ?? (context.addIssue(message), z.NEVER))
    .nullish();

const request = z.object({
  head: readWith(chain.parseHead, 'must be a head as auditHead gave it: a number, a colon and 64 hex digits'),
  after: readWith(placeOf, 'is not a cursor that auditVerification gave'),
  first: z.int().min(1, 'must be at least 1').nullish(),
});

async function checkLinks(transaction: Transaction, organizationId: string, from: chain.Head, found: Findings) {
  chain.readInUtc(transaction);
  const links = await transaction.orm.execute<chain.Link & { entry: JsonObject | null }>(sql`
    SELECT link.position::float8 AS position, id, permanent, digest, hash,
      (SELECT row_to_json(entry) FROM ${auditEntries} AS entry WHERE entry.id = link.id) AS entry
    FROM ${auditLinks} AS link WHERE link.position > ${from.position} ORDER BY link.position LIMIT ${chain.ENTRIES_PER_PAGE}`);
  // Read second: retention records what it will drop before it does.
  const archived = links.some(({ entry }) => !entry) ? await archivedBelow(transaction.orm, organizationId) : '';
  let previous = from;
  let afterBreak = false;
  for (const link of links) {
    const { position, id: entryId, entry } = link;
    // The link after one that is out of place cannot follow from it either, through no fault of its own.
    const breaks: boolean = !afterBreak && chain.hashOf(previous.hash, link) !== link.hash;
    const skips = position !== previous.position + 1;
    if (skips) found.problems.push({ kind: 'REMOVED', position: previous.position + 1, entryId: null });
    else if (breaks) found.problems.push({ kind: 'REORDERED', position, entryId });
    afterBreak = breaks && !skips;

    if (entry) {
      found.checked += 1;
      if (chain.digestOf(entry) !== link.digest) found.problems.push({ kind: 'EDITED', position, entryId });
    } else if (entryId < archived && !link.permanent) found.archived += 1;
    else found.problems.push({ kind: 'REMOVED', position, entryId });
    previous = link;
  }
  return links.length < chain.ENTRIES_PER_PAGE ? { fromId: LOWEST_ID } : previous;
}

async function checkEntries(orm: Orm, fromId: string, found: Findings): Promise<Place | undefined> {
  const rows = await orm.execute<{ id: string; unsealed: boolean }>(sql`
    SELECT id, ${chain.isUnsealed} AS unsealed FROM ${auditEntries} AS entry
    WHERE id >= ${fromId} AND id < (SELECT floor FROM ${auditFloors}) ORDER BY id LIMIT ${chain.ENTRIES_PER_PAGE + 1}`);
  const next = rows[chain.ENTRIES_PER_PAGE];
  for (const { id, unsealed } of rows.slice(0, chain.ENTRIES_PER_PAGE)) {
    if (unsealed) found.problems.push({ kind: 'INSERTED', position: null, entryId: id });
  }
  return next && { fromId: next.id };
}

async function checkHead(orm: Orm, organizationId: string, { position, hash }: chain.Head, found: Findings) {
  const [link] =
    position === 0
      ? [chain.originOf(organizationId)]
      : await orm.select().from(auditLinks).where(eq(auditLinks.position, position));
  if (link?.hash !== hash) found.problems.push({ kind: 'TRUNCATED', position, entryId: null });
}

/** Seals what is new, and then checks the chain a page at a time, holding no lock. */
export async function verifyChain(
  services: Services,
  organizationId: string,
  { head, after, first }: z.output<typeof request> = {},
  isGone = () => false,
): Promise<Verification> {
  const { database } = services;
  const reader = database.reader(organizationId);
  const found: Findings = { checked: 0, archived: 0, problems: [] };
  if (!after) await sealAuditLog(services, organizationId);
  if (head) await checkHead(reader, organizationId, head, found);

  let place: Place | undefined = after ?? chain.originOf(organizationId);
  for (let left = first ?? Infinity; place && left > 0 && found.problems.length < MAX_PROBLEMS;) {
    if (isGone()) throw new AppError('unavailable', 'The verification was broken off. Run it again.');
    const from: Place = place;
    place =
      'fromId' in from
        ? await checkEntries(reader, from.fromId, found)
        : await database.transact(organizationId, (transaction) =>
            checkLinks(transaction, organizationId, from, found),
          );
    left -= chain.ENTRIES_PER_PAGE;
  }
  return { ...found, intact: found.problems.length === 0, nextCursor: place ? textOf(place) : null };
}

export function verifyAuditLog(services: Services, caller: Caller, given: z.input<typeof request>) {
  authorize(caller, 'audit.read');
  return verifyChain(services, caller.organizationId, parseInput(request, given), caller.isGone);
}

export async function auditHead(services: Services, caller: Caller): Promise<string> {
  authorize(caller, 'audit.read');
  const { organizationId } = caller;
  await sealAuditLog(services, organizationId);
  return chain.formatHead(await chain.headOf(services.database.reader(organizationId), organizationId));
}
