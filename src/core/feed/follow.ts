import { remember } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { type Actor, authorize } from '../access/caller.js';
import { assertFilterOpen } from '../disclosures/partners.js';
import type { Entity } from '../entity.js';
import { perProcess, type Services } from '../services.js';
import type { Change, ChangeOf, Topic } from './changes.js';
import { changesFrom, decodeCursor, encodeCursor, type FeedCursor, isFromFeed } from './cursor.js';
import { marked } from './marks.js';
import { cursorFor, cursorFrom, throughGate } from './partner-updates.js';
import { FEED_RETENTION_DAYS, settleHead } from './store.js';
import { type Follower, Tail } from './tail.js';

const UPDATES_PER_PAGE = 200;

/** The changes to one kind of record, and how a subscriber's filter narrows them. */
export interface Channel<Which extends Topic, Row, Filter> {
  topic: Which;
  entity: Entity<Row>;
  matches(change: ChangeOf<Which>, filter: Filter, actor: Actor): boolean;
}

/** Whether one field of a filter lets a value through: it is absent, is the value, or lists it. */
export function allows<Value extends string>(
  wanted: Value | readonly Value[] | null | undefined,
  value: Value | null,
): boolean {
  return wanted == null || (value !== null && (typeof wanted === 'string' ? wanted === value : wanted.includes(value)));
}

/** The same for the ID of a record, which a list finds in either case. */
export const allowsId = (wanted: string | null | undefined, id: string | null) => allows(wanted?.toLowerCase(), id);

export interface Update<Which extends Topic = Topic> {
  cursor: string;
  change: ChangeOf<Which>;
  /** For a partner: the record as the gate let it through. */
  record?: { id: string };
}

const tailsOf = perProcess(({ bus }) => {
  const tails = new Map<string, Tail>();
  bus.subscribe('feed', (organizationId) => tails.get(organizationId)?.poll());
  return tails;
});

/** The followers of a tail read the same objects. */
const cursors = new WeakMap<Change, string>();

export function followerCounts(services: Services): { organizationId: string; count: number }[] {
  return Array.from(tailsOf(services), ([organizationId, { followers }]) => ({
    organizationId,
    count: followers.size,
  }));
}

export function followerCount(services: Services): number {
  return followerCounts(services).reduce((sum, { count }) => sum + count, 0);
}

/** A cursor from which a subscription gets every change that commits after this call. */
export async function currentCursor(services: Services, actor: Actor): Promise<string> {
  const position = (await settleHead(services, actor.organizationId)) + 1;
  return cursorFor(services, actor, encodeCursor(await marked(services, actor.organizationId, { position, index: 0 })));
}

/** Pages of the matching changes, in commit order, until `signal` aborts. Nothing is read ahead of the consumer. */
export async function follow<Which extends Topic, Filter>(
  services: Services,
  actor: Actor,
  channel: Channel<Which, unknown, Filter>,
  { filter, after, signal }: { filter: Filter; after?: string | null; signal: AbortSignal },
): Promise<AsyncGenerator<Update<Which>[]>> {
  authorize(actor, channel.entity.permission);
  if (actor.partner) assertFilterOpen(channel.entity, filter);
  const given = after == null ? undefined : decodeCursor(cursorFrom(services, actor, after));
  const head = await settleHead(services, actor.organizationId);
  if (given && !isFromFeed(given, await marked(services, actor.organizationId, given), head)) throw foreign();
  const wants = (change: Change): change is ChangeOf<Which> =>
    change.topic === channel.topic && channel.matches(change as ChangeOf<Which>, filter, actor); // By its topic.
  const all = pages(services, actor.organizationId, head, given ?? { position: head + 1, index: 0 }, wants, signal);
  return actor.partner ? throughGate(services, actor, actor.partner, channel.entity, all, signal) : all;
}

async function* pages<Which extends Topic>(
  services: Services,
  organizationId: string,
  head: number,
  from: FeedCursor,
  wants: (change: Change) => change is ChangeOf<Which>,
  signal: AbortSignal,
): AsyncGenerator<Update<Which>[]> {
  const tails = tailsOf(services);
  const tail = remember(tails, organizationId, () => new Tail(services, organizationId, head));
  const follower: Follower = { from, wants };
  const wake = () => follower.wake?.();
  tail.followers.add(follower);
  // A change since `head` was read may have been announced before the tail was there to hear of it.
  if (tail.followers.size === 1 || head > tail.head) tail.poll();
  signal.addEventListener('abort', wake);
  try {
    while (!signal.aborted) {
      if (follower.from.position > tail.head) {
        await new Promise<void>((resolve) => (follower.wake = resolve));
        follower.wake = undefined;
        continue;
      }
      const batches = await tail.read(follower.from.position);
      if (batches[0]?.position !== follower.from.position) throw expired();
      const updates: Update<Which>[] = [];
      for (const batch of batches) {
        for (const { change, next } of changesFrom([batch], follower.from)) {
          if (wants(change)) updates.push({ cursor: remember(cursors, change, () => encodeCursor(next)), change });
        }
        follower.from = { position: batch.position + 1, index: 0 };
        if (updates.length >= UPDATES_PER_PAGE) break;
      }
      if (updates.length > 0) yield updates;
    }
  } finally {
    signal.removeEventListener('abort', wake);
    tail.followers.delete(follower);
    if (tail.followers.size === 0) {
      tail.stop();
      tails.delete(organizationId);
    }
  }
}

const cannotResume = (why: string) =>
  new AppError('cursor_expired', `${why} Fetch the list again, and subscribe from a new cursor.`);

const expired = () => cannotResume(`Updates are kept for ${FEED_RETENTION_DAYS} days, and this cursor is older.`);

const foreign = () => cannotResume("This cursor is another organization's, or newer than a backup that was restored.");
