import { z } from 'zod';

import { remember } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Actor, authorize } from '../access/caller.js';
import { parseInput } from '../input.js';
import { perProcess, type Services } from '../services.js';
import { channelWord, contentUpTo, pagesOf } from './relay.js';
import { type Member, Room } from './room.js';

export interface Presence {
  channel: string;
  members: Member[];
  /** Null for a subscriber who only watches. */
  selfId: string | null;
}

const roomsOf = perProcess(() => new Map<string, Room>());

const request = z
  .object({
    channel: channelWord,
    join: z.boolean().nullish(),
    state: contentUpTo(limits.presenceStateBytes).optional(),
  })
  .refine(({ join, state }) => join !== false || state == null, { path: ['state'], message: 'is for those who join' });

const full = () => new AppError('limit_exceeded', `A channel has room for ${limits.channelMembers} members.`);

/**
 * Who is present, at once and after each change, until `signal` aborts. Each update is the whole list, so a slow
 * subscriber skips to the latest and costs no buffer.
 */
export function followPresence(
  services: Services,
  actor: Actor,
  given: z.input<typeof request>,
  signal: AbortSignal,
): AsyncGenerator<Presence[]> {
  authorize(actor, 'channels.listen');
  const { channel, join, state = null } = parseInput(request, given);
  const selfId = join === false ? null : services.newId();
  if (selfId !== null) authorize(actor, 'channels.send');
  signal.throwIfAborted();

  const rooms = roomsOf(services);
  const key = `${actor.organizationId} ${channel}`;
  const room = remember(rooms, key, () => new Room(services, actor.organizationId, channel));
  if (selfId !== null && room.members.length >= limits.channelMembers) throw full();
  let shown: Member[] | undefined;

  function take(): Presence[] {
    if (shown === room.members) return [];
    shown = room.members;
    const members = shown.slice(0, limits.channelMembers);
    // A node may learn only afterwards that others had filled the channel. All agree that the latest must go.
    if (selfId !== null && !members.some(({ id }) => id === selfId)) throw full();
    return [{ channel, members, selfId }];
  }

  function release(): void {
    room.watchers.delete(wake);
    if (selfId !== null) room.leave(selfId);
    if (room.watchers.size > 0) return;
    room.close();
    rooms.delete(key);
  }

  const { pages, wake } = pagesOf(signal, take, release);
  room.watchers.add(wake);
  const joinedAt = services.clock.now().getTime();
  if (selfId !== null) room.join({ id: selfId, principalId: actor.principalId, state, joinedAt });
  return pages;
}
