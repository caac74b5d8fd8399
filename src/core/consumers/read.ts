import { z } from 'zod';

import type { Orm } from '../../db/connection.js';
import { fitsGlob } from '../../engine/globs.js';
import { limits } from '../../lib/limits.js';
import type { Caller } from '../access/caller.js';
import { eventEntity, type EventRow } from '../events/events.js';
import { changesFrom, type MarkedCursor } from '../feed/cursor.js';
import { marked } from '../feed/marks.js';
import { readBatches, settleHead } from '../feed/store.js';
import { cursorText, overLimit, parseInput } from '../input.js';
import { Reader } from '../reader.js';
import type { Services } from '../services.js';
import { pollWhileWaiting, waitSeconds } from '../waiting.js';
import { consumerListing } from './consumers.js';
import { consumerExpired, decodeCurrentOffset, encodeOffset } from './offsets.js';

/** Bounds one call's search for the events of a consumer that wants few of them. */
const READS_PER_SCAN = 20;

export interface EventBatch {
  entries: { offset: string; event: EventRow }[];
  offset: string;
  hasMore: boolean;
}

const request = z.object({
  consumer: z.string(),
  first: z
    .int()
    .min(1, 'must be at least 1')
    .refine((count) => count <= limits.pageSize, overLimit(`must be at most ${limits.pageSize}`))
    .nullish(),
  after: cursorText.nullish(),
  waitSeconds: waitSeconds.nullish(),
});

interface Scan {
  found: { id: string; next: MarkedCursor }[];
  end: MarkedCursor;
  hasMore: boolean;
}

async function scan(orm: Orm, types: string[], from: MarkedCursor, head: number, most: number): Promise<Scan> {
  const found: Scan['found'] = [];
  let end = from;
  for (let reads = 0; end.position <= head && found.length < most && reads < READS_PER_SCAN; reads++) {
    const batches = await readBatches(orm, end.position);
    if (batches[0]?.position !== end.position) throw consumerExpired();
    for (const { change, next } of changesFrom(batches, end)) {
      if (change.topic === 'event' && types.some((glob) => fitsGlob(glob, change.type))) {
        if (found.length === most) return { found, end, hasMore: true };
        found.push({ id: change.id, next });
      }
      end = next;
    }
  }
  return { found, end, hasMore: end.position <= head };
}

/** Reading moves nothing: the same events come again until an offset past them is committed. */
export async function readUnread(
  services: Services,
  caller: Caller,
  given: z.input<typeof request>,
): Promise<EventBatch | null> {
  const { consumer: name, first, after, waitSeconds } = parseInput(request, given);
  const { organizationId } = caller;
  const reader = new Reader(services, caller);
  const consumer = await reader.first(consumerListing, { name });
  if (!consumer) return null;
  const orm = services.database.reader(organizationId);
  const start =
    after == null
      ? await marked(services, organizationId, consumer)
      : await decodeCurrentOffset(orm, consumer, after, 'after', await settleHead(services, organizationId));

  let last: Scan = { found: [], end: start, hasMore: false };
  await pollWhileWaiting(services, caller, { hint: 'feed', seconds: waitSeconds ?? 0 }, async () => {
    const head = await settleHead(services, organizationId);
    last = await scan(orm, consumer.types, last.end, head, first ?? 50);
    return last.found.length > 0 || last.hasMore ? last : undefined;
  });
  const entries = await Promise.all(
    last.found.map(async ({ id, next }) => {
      const event = await reader.get(eventEntity, id);
      return event ? [{ offset: encodeOffset(consumer, next), event }] : [];
    }),
  );
  return { entries: entries.flat(), offset: encodeOffset(consumer, last.end), hasMore: last.hasMore };
}
