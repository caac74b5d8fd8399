import type { Broadcast } from '../core/channels/broadcasts.js';
import type { Presence } from '../core/channels/presence.js';
import type { Member } from '../core/channels/room.js';
import { principalEntity } from '../core/identity/principals.js';
import { builder } from './builder.js';
import { link } from './nodes.js';

export const BroadcastType = builder.objectRef<Broadcast>('Broadcast').implement({
  description: 'A message to those who listen to a channel at that moment. It is not stored.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'As `sendBroadcast` gave it, so that a sender can tell its own.' }),
    channel: t.exposeString('channel', { description: "The channel's name." }),
    event: t.exposeString('event', { description: 'What kind of message it is.' }),
    payload: t.expose('payload', { type: 'JSON', nullable: true, description: 'As it was sent.' }),
    senderId: t.exposeID('senderId', { description: "The sender's ID, which needs no further permission." }),
    sender: link(t, principalEntity, 'senderId', 'Who sent it.'),
    sentAt: t.field({ type: 'DateTime', description: 'When it was sent.', resolve: ({ sentAt }) => new Date(sentAt) }),
    dropped: t.exposeInt('dropped', {
      description: 'How many were dropped just before this one, because this subscriber read too slowly.',
    }),
  }),
});

const PresenceMember = builder.objectRef<Member>('PresenceMember').implement({
  description: 'One subscription that has joined a channel. A person with two tabs open is two members.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'New with each subscription.' }),
    principalId: t.exposeID('principalId', { description: "The principal's ID, which needs no further permission." }),
    principal: link(t, principalEntity, 'principalId', 'Who is present.'),
    state: t.expose('state', { type: 'JSON', nullable: true, description: 'What it joined with.' }),
    joinedAt: t.field({ type: 'DateTime', description: 'Since when.', resolve: ({ joinedAt }) => new Date(joinedAt) }),
  }),
});

export const PresenceType = builder.objectRef<Presence>('Presence').implement({
  description: 'Who is on a channel, as far as this server knows.',
  fields: (t) => ({
    channel: t.exposeString('channel', { description: "The channel's name." }),
    members: t.expose('members', { type: [PresenceMember], description: 'All of them, oldest first.' }),
    selfId: t.exposeID('selfId', { nullable: true, description: "This subscription's own member, if it joined." }),
  }),
});
