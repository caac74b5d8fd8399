import { type Broadcast, followBroadcasts, sendBroadcast } from '../core/channels/broadcasts.js';
import { followPresence, type Presence } from '../core/channels/presence.js';
import { required } from '../lib/collections.js';
import { builder } from '../schema/builder.js';
import { BroadcastType, PresenceType } from '../schema/channels.js';
import { mutation } from './fields.js';

const channel = {
  required: true,
  description: "The channel's name: up to 100 letters, digits and `_ . : / -`. Any name is a channel.",
} as const;

mutation(
  sendBroadcast,
  'Sends a message to those who listen to a channel now. It may be lost, and only the fact of it is kept.',
  (t) => ({
    channel: t.string(channel),
    event: t.string({ required: true, description: "What kind of message it is, in the form of a channel's name." }),
    payload: t.field({ type: 'JSON', description: 'Up to 4 KiB.' }),
  }),
  (t) => ({ id: t.exposeID('id', { description: "The broadcast's ID." }) }),
);

// Pothos takes a field's source for what its stream yields, and `resolve` is given one update of that page.
builder.subscriptionFields((t) => ({
  broadcastReceived: t.field({
    type: BroadcastType,
    description: 'What is sent on a channel from now on. It has no cursor: what is missed is lost.',
    authScopes: { permission: 'channels.listen' },
    args: { channel: t.arg.string(channel), event: t.arg.string({ description: 'Only messages of this kind.' }) },
    subscribe: (_, args, { services, caller, signal }) =>
      followBroadcasts(services, caller, args, required(signal, 'a signal')),
    resolve: (update: unknown) => update as Broadcast,
  }),
  presenceUpdated: t.field({
    type: PresenceType,
    description: 'Joins a channel for as long as the subscription lasts, and gives its members now and as they change.',
    authScopes: { permission: 'channels.listen' },
    args: {
      channel: t.arg.string(channel),
      join: t.arg.boolean({ description: 'False to watch unseen. True by default, which needs `channels.send` too.' }),
      state: t.arg({ type: 'JSON', description: 'Up to 1 KiB that the others see. To change it, subscribe anew.' }),
    },
    subscribe: (_, args, { services, caller, signal }) =>
      followPresence(services, caller, args, required(signal, 'a signal')),
    resolve: (update: unknown) => update as Presence,
  }),
}));
