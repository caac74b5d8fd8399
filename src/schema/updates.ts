import type { EnumRef, FieldMap } from '@pothos/core';

import type { Topic } from '../core/feed/changes.js';
import type { Channel, Update } from '../core/feed/follow.js';
import { builder, type ObjectFields, type Types } from './builder.js';
import { link } from './nodes.js';

/** `<Entity>Update`: a cursor, the record as it is now under the topic's name, and what `fields` tell of the change. */
export function defineUpdate<Which extends Topic>(
  { topic, entity }: Pick<Channel<Which, { id: string }, never>, 'topic' | 'entity'>,
  description: string,
  fields: (t: ObjectFields<Update<Which>>) => FieldMap = () => ({}),
) {
  const type = builder.objectRef<Update<Which>>(`${entity.name}Update`);
  builder.objectType(type, { description });
  builder.objectFields(type, (t) => ({
    cursor: t.string({
      description: 'Pass it as `after` to resume with the next update.',
      resolve: ({ cursor }) => cursor,
    }),
    [topic]: link(
      t,
      entity,
      ({ change }) => change.id,
      'The record as it is now, which may be later than this change.',
      ({ record }) => record,
    ),
    ...fields(t),
  }));
  return type;
}

/** The `fields` of an update whose change holds the record's status. */
export function statusAtChange<Status extends string>(type: EnumRef<Types, Status>) {
  // Pothos cannot follow a shape through a type parameter.
  const anyStatus: EnumRef<Types, string> = type;
  return <Parent extends { change: { status: Status } }>(t: ObjectFields<Parent>): FieldMap => ({
    status: t.field({
      type: anyStatus,
      description: 'The status at this change.',
      resolve: ({ change }) => change.status,
    }),
  });
}
