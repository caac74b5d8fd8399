import type { FieldMap, ObjectRef } from '@pothos/core';

import type { Entity } from '../core/entity.js';
import { remember } from '../lib/collections.js';
import { notFound } from '../lib/errors.js';
import { builder, type ObjectFields, type Types } from './builder.js';
import { columnsOfLink, type Key, keyIn, reading } from './projection.js';

type Identified = { id: string };

export const Node = builder.interfaceRef<Identified & { __typename?: string }>('Node').implement({
  description: 'A record that `node` can find by its ID.',
  resolveType: (node) => node.__typename,
  fields: (t) => ({ id: t.exposeID('id', { description: 'A UUIDv7; the same in the API, webhooks and logs.' }) }),
});

/** Every entity that has a type. */
export const nodeEntities: Entity[] = [];

const types = new Map<Entity<unknown>, unknown>();

/** An entity's type. It may be named before it is defined, so types can refer to one another freely. */
export function typeOf<Row>(entity: Entity<Row>): ObjectRef<Types, Row> {
  return remember(types, entity, () => builder.objectRef<Row>(entity.name)) as ObjectRef<Types, Row>; // By its key.
}

export function defineNode<Row extends Identified & { createdAt: Date }>(
  entity: Entity<Row>,
  description: string,
  fields: (t: ObjectFields<Row>) => FieldMap,
): void {
  nodeEntities.push(entity);
  const type = typeOf(entity);
  builder.objectType(typeOf<Identified & { createdAt: Date }>(entity), {
    description,
    interfaces: [Node],
    fields: (t) => ({ createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was recorded.' }) }),
  });
  builder.objectFields(type, fields);
}

/** A field that leads to another record. Following it needs that record's permission. */
export function link<Parent, Row extends Identified>(
  t: ObjectFields<Parent>,
  entity: Entity<Row>,
  key: Key<Parent, string>,
  description: string,
  loadedOf?: (parent: Parent) => Identified | undefined,
) {
  return t.field({
    type: typeOf<Identified>(entity),
    description,
    authScopes: (_, __, { caller }) =>
      caller.partner && entity.accompanies ? true : { permission: entity.permission },
    ...reading(key),
    async resolve(parent, _, { reader }, info) {
      const row = loadedOf?.(parent) ?? (await reader.get(entity, keyIn(parent, key), columnsOfLink(entity, info)));
      if (!row) throw notFound(`The ${entity.name}`);
      return row;
    },
  });
}

export function optionalLink<Parent, Row extends Identified>(
  t: ObjectFields<Parent>,
  entity: Entity<Row>,
  key: Key<Parent, string | null>,
  description: string,
) {
  return t.field({
    type: typeOf<Identified>(entity),
    nullable: true,
    description,
    authScopes: { permission: entity.permission },
    ...reading(key),
    resolve(parent, _, { reader }, info) {
      const id = keyIn(parent, key);
      return id === null ? null : reader.get(entity, id, columnsOfLink(entity, info));
    },
  });
}
