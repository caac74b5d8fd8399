import { consumerEntity, type ConsumerPlace } from '../core/consumers/consumers.js';
import { type Lag, lagsOf } from '../core/consumers/lag.js';
import { encodeOffset } from '../core/consumers/offsets.js';
import type { EventBatch as Batch } from '../core/consumers/read.js';
import { eventEntity } from '../core/events/events.js';
import { marked } from '../core/feed/marks.js';
import { notFound } from '../lib/errors.js';
import { builder, defineEnum } from './builder.js';
import { defineNode, typeOf } from './nodes.js';

export const EventConsumerPosition = defineEnum<ConsumerPlace>(
  'EventConsumerPosition',
  'Where a consumer reads from.',
  {
    NOW: 'The next event to be accepted.',
    OLDEST: 'The oldest event that is kept for consumers, which reaches back at least 7 days.',
  },
);

const EventConsumerLag = builder.objectRef<Lag>('EventConsumerLag').implement({
  description: 'How far a consumer is behind.',
  fields: (t) => ({
    events: t.exposeInt('events', { description: 'How many of its events follow its offset.' }),
    exact: t.exposeBoolean('exact', {
      description: 'False if it is so far behind that the count stopped early; there may then be more.',
    }),
    oldestSeconds: t.exposeFloat('oldestSeconds', {
      nullable: true,
      description: 'The age of the oldest of those counted; null if there are none.',
    }),
    expired: t.exposeBoolean('expired', {
      description: 'Whether its offset is older than what is kept. Reading then gives `cursor_expired`.',
    }),
  }),
});

defineNode(consumerEntity, 'A named reader of events, whose place Caregate keeps.', (t) => ({
  name: t.exposeString('name', { description: 'Unique in the organization.' }),
  types: t.exposeStringList('types', { description: 'The names or globs of the event types that it reads.' }),
  offset: t.string({
    description: 'Where it stands.',
    resolve: async (consumer, _, { services }) =>
      encodeOffset(consumer, await marked(services, consumer.organizationId, consumer)),
  }),
  committedAt: t.expose('committedAt', { type: 'DateTime', nullable: true, description: 'When it last committed.' }),
  lag: t.field({
    type: EventConsumerLag,
    description: 'How far it is behind.',
    async resolve({ id }, _, { reader, services }) {
      const lag = await reader.lookUp(lagsOf(services), id);
      if (!lag) throw notFound('The event consumer');
      return lag;
    },
  }),
}));

const EventBatchEntry = builder.objectRef<Batch['entries'][number]>('EventBatchEntry').implement({
  description: 'One event of a batch.',
  fields: (t) => ({
    event: t.expose('event', { type: typeOf(eventEntity), description: 'The event.' }),
    offset: t.exposeString('offset', { description: 'Commit it to be done with this event and those before it.' }),
  }),
});

export const EventBatch = builder.objectRef<Batch>('EventBatch').implement({
  description: "A consumer's next events.",
  fields: (t) => ({
    entries: t.expose('entries', { type: [EventBatchEntry], description: 'In the order that they committed.' }),
    offset: t.exposeString('offset', {
      description: 'Commit it once the batch is dealt with, even an empty one: it lies past what was of no interest.',
    }),
    hasMore: t.exposeBoolean('hasMore', { description: 'Whether the read stopped short of the present.' }),
  }),
});
