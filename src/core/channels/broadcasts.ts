import { z } from 'zod';

import type { Json } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { type Actor, authorize } from '../access/caller.js';
import { defineAction } from '../action.js';
import { upkeepEntity } from '../audit/upkeep.js';
import { parseInput } from '../input.js';
import { perProcess, type Services } from '../services.js';
import { channelWord, contentUpTo, createRelay, pagesOf } from './relay.js';

interface Sent {
  id: string;
  channel: string;
  event: string;
  payload: Json;
  senderId: string;
  sentAt: number;
}

export interface Broadcast extends Sent {
  /** How many were dropped just before this one, because the subscriber read too slowly. */
  dropped: number;
}

export const broadcastRelay = perProcess((services) => createRelay<Sent>(services, 'broadcast'));

export const sendBroadcast = defineAction({
  name: 'sendBroadcast',
  permission: 'channels.send',
  input: z.object({ channel: channelWord, event: channelWord, payload: contentUpTo(limits.broadcastBytes).optional() }),
  run(act, { channel, event, payload = null }) {
    const id = act.services.newId();
    const sent = { id, channel, event, payload, senderId: act.caller.principalId, sentAt: act.now.getTime() };
    act.afterCommit(broadcastRelay(act.services).prepare(act.organizationId, channel, sent));
    act.record(upkeepEntity, act.organizationId, null, { broadcastId: id });
    return { id };
  },
});

const request = z.object({ channel: channelWord, event: channelWord.nullish() });

/** Pages of what is sent on a channel from now on, until `signal` aborts. */
export function followBroadcasts(
  services: Services,
  actor: Actor,
  given: z.input<typeof request>,
  signal: AbortSignal,
): AsyncGenerator<Broadcast[]> {
  authorize(actor, 'channels.listen');
  const { channel, event } = parseInput(request, given);
  signal.throwIfAborted();
  const waiting: Sent[] = [];
  let dropped = 0;

  function take(): Broadcast[] {
    const page = waiting.splice(0).map((sent, index) => ({ ...sent, dropped: index === 0 ? dropped : 0 }));
    dropped = 0;
    return page;
  }

  const unlisten = broadcastRelay(services).listen(actor.organizationId, channel, (sent) => {
    if (event != null && sent.event !== event) return;
    if (waiting.push(sent) > limits.broadcastsWaiting) {
      waiting.shift();
      dropped += 1;
    }
    wake();
  });
  const { pages, wake } = pagesOf(signal, take, unlisten);
  return pages;
}
