import { eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { eventConsumers } from '../../db/tables/consumers.js';
import { eventGlobs } from '../../engine/globs.js';
import { AppError, invalidInput } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { type Act, defineAction } from '../action.js';
import { defineEntity, type Listing, type RowOf } from '../entity.js';
import { compareCursors, type FeedCursor } from '../feed/cursor.js';
import { holdOffPruning, keptStretch, settleHeadIn } from '../feed/store.js';
import { cursorText, slug } from '../input.js';
import { consumerExpired, decodeCurrentOffset, decodeOffset } from './offsets.js';

export const consumerEntity = defineEntity({
  name: 'EventConsumer',
  table: eventConsumers,
  permission: 'events.read',
  audited: ['name', 'types', 'position', 'index', 'resets', 'committedAt'],
});

export type Consumer = RowOf<typeof consumerEntity>;

export const consumerListing: Listing<Consumer, { name?: string }> = {
  entity: consumerEntity,
  where: ({ name }) => equalsIfGiven(eventConsumers.name, name),
};

const places = ['NOW', 'OLDEST'] as const;
export type ConsumerPlace = (typeof places)[number];

const named = z.object({ name: slug });

const findConsumer = (act: Act, name: string) => act.find(consumerEntity, eq(eventConsumers.name, name));

async function cursorAt(act: Act, place: ConsumerPlace): Promise<FeedCursor> {
  const position = place === 'NOW' ? (await settleHeadIn(act)) + 1 : (await keptStretch(act.orm)).oldest;
  return { position, index: 0 };
}

export const createEventConsumer = defineAction({
  name: 'createEventConsumer',
  permission: 'consumers.manage',
  input: named.extend({ types: eventGlobs.nullish(), from: z.enum(places).nullish() }),
  conflicts: { event_consumers_name: 'There is already an event consumer of this name.' },
  async run(act, { name, types, from }) {
    holdOffPruning(act);
    if ((await act.orm.$count(eventConsumers)) >= limits.eventConsumers) {
      const message = `An organization has at most ${limits.eventConsumers} event consumers. Delete one first.`;
      throw new AppError('limit_exceeded', message);
    }
    const cursor = await cursorAt(act, from ?? 'NOW');
    const fields = { name, types: types ?? ['*'], ...cursor, resets: 0, committedAt: null };
    return { consumer: act.create(consumerEntity, fields) };
  },
});

export const commitEventConsumer = defineAction({
  name: 'commitEventConsumer',
  permission: 'consumers.commit',
  input: named.extend({ offset: cursorText }),
  async run(act, { name, offset }) {
    const consumer = await findConsumer(act, name);
    const { head } = await keptStretch(act.orm);
    const { position, index } = await decodeCurrentOffset(act.orm, consumer, offset, 'offset', head);
    if (compareCursors({ position, index }, consumer) < 0) {
      throw new AppError('conflict', 'A later offset has been committed. To go back, use resetEventConsumer.');
    }
    return { consumer: act.change(consumerEntity, consumer, { position, index, committedAt: act.now }) };
  },
});

export const resetEventConsumer = defineAction({
  name: 'resetEventConsumer',
  permission: 'consumers.manage',
  input: named.extend({ to: z.enum(places).nullish(), offset: cursorText.nullish() }),
  async run(act, { name, to, offset }) {
    holdOffPruning(act);
    const consumer = await findConsumer(act, name);
    let cursor: FeedCursor;
    if (to != null && offset == null) cursor = await cursorAt(act, to);
    else if (to == null && offset != null) cursor = await keptOffset(act, consumer, offset);
    else throw invalidInput({ to: 'give either this or offset' });
    return { consumer: act.change(consumerEntity, consumer, { ...cursor, resets: consumer.resets + 1 }) };
  },
});

async function keptOffset({ orm }: Act, consumer: Consumer, offset: string): Promise<FeedCursor> {
  const { oldest, head } = await keptStretch(orm);
  const { position, index } = (await decodeOffset(orm, consumer, offset, 'offset', head)).cursor;
  if (position < oldest) throw consumerExpired();
  return { position, index };
}

export const deleteEventConsumer = defineAction({
  name: 'deleteEventConsumer',
  permission: 'consumers.manage',
  input: named,
  async run(act, { name }) {
    const consumer = await findConsumer(act, name);
    act.remove(consumerEntity, consumer);
    return { deletedId: consumer.id };
  },
});
