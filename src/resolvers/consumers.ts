import {
  commitEventConsumer,
  consumerEntity,
  consumerListing,
  createEventConsumer,
  deleteEventConsumer,
  resetEventConsumer,
} from '../core/consumers/consumers.js';
import { readUnread } from '../core/consumers/read.js';
import { builder, type InputFields } from '../schema/builder.js';
import { EventBatch, EventConsumerPosition } from '../schema/consumers.js';
import { typeOf } from '../schema/nodes.js';
import { listQuery, mutation, returns, returnsDeletedId } from './fields.js';

listQuery('eventConsumers', consumerListing, 'Event consumers, newest first.');

builder.queryFields((t) => ({
  eventConsumer: t.field({
    type: typeOf(consumerEntity),
    nullable: true,
    description: 'One event consumer, or null.',
    authScopes: { permission: consumerEntity.permission },
    args: { name: t.arg.string({ required: true, description: 'Its name.' }) },
    resolve: (_, which, { reader }) => reader.first(consumerListing, which),
  }),
  unreadEvents: t.field({
    type: EventBatch,
    nullable: true,
    description: "The events after a consumer's offset, which this does not move. Null if there is no such consumer.",
    authScopes: { permission: consumerEntity.permission },
    args: {
      consumer: t.arg.string({ required: true, description: "The consumer's name." }),
      first: t.arg.int({ description: 'How many events to give: 50 by default, 500 at most.' }),
      after: t.arg.string({ description: 'An offset to read from in place of the committed one.' }),
      waitSeconds: t.arg.float({ description: 'How long to wait if there are none: 0 by default, and up to 30.' }),
    },
    resolve: (_, args, { services, caller }) => readUnread(services, caller, args),
  }),
}));

const named = (t: InputFields) => ({ name: t.string({ required: true, description: "The consumer's name." }) });
const returnsConsumer = returns('consumer', consumerEntity);

mutation(
  createEventConsumer,
  'Adds a named reader of events.',
  (t) => ({
    name: t.string({ required: true, description: 'Up to 63 lower-case letters, digits, dashes and underscores.' }),
    types: t.stringList({ description: 'Names of event types, or globs such as `resident.*`. All by default.' }),
    from: t.field({ type: EventConsumerPosition, description: 'NOW by default.' }),
  }),
  returnsConsumer,
);

mutation(
  commitEventConsumer,
  'Moves a consumer on. An offset behind its own, or from before a reset, is a `conflict`.',
  (t) => ({ ...named(t), offset: t.string({ required: true, description: 'From `unreadEvents`.' }) }),
  returnsConsumer,
);

mutation(
  resetEventConsumer,
  'Moves a consumer back or forth. Give either `to` or `offset`.',
  (t) => ({
    ...named(t),
    to: t.field({ type: EventConsumerPosition, description: 'One end of what is kept.' }),
    offset: t.string({ description: 'Any offset that this consumer has had or read.' }),
  }),
  returnsConsumer,
);

mutation(deleteEventConsumer, 'Forgets a consumer and its offset.', named, returnsDeletedId);
