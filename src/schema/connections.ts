import type { ArgBuilder } from '@pothos/core';

import type { Entity, Relation } from '../core/entity.js';
import { cursorOf, type Page } from '../core/paging.js';
import { remember } from '../lib/collections.js';
import { builder, type ObjectFields, type Types } from './builder.js';
import { typeOf } from './nodes.js';

type Identified = { id: string };

const createConnection = (entity: Entity) =>
  builder.connectionObject(
    { type: typeOf(entity), name: `${entity.name}Connection`, description: `A page of ${entity.name} records.` },
    { name: `${entity.name}Edge`, description: `One ${entity.name} and its place in a list.` },
  );

const connections = new Map<Entity, ReturnType<typeof createConnection>>();

export const connectionOf = (entity: Entity) => remember(connections, entity, () => createConnection(entity));

export const pageArgs = (arg: ArgBuilder<Types>) => ({
  first: arg.int({ description: 'How many records to give: 50 by default, 500 at most.' }),
  after: arg.string({ description: "Continue after this cursor, usually the last page's `endCursor`." }),
});

export function toConnection({ rows, hasNextPage, hasPreviousPage }: Page<Identified>) {
  const edges = rows.map((node) => ({ node, cursor: cursorOf(node) }));
  return {
    edges,
    pageInfo: { hasNextPage, hasPreviousPage, startCursor: edges[0]?.cursor, endCursor: edges.at(-1)?.cursor },
  };
}

/** A field that lists a record's children. All the parents on a page share one statement. */
export function children<Parent>(
  t: ObjectFields<Parent>,
  relation: Relation<Identified>,
  keyOf: (parent: Parent) => string,
  description: string,
) {
  return t.field({
    type: connectionOf(relation.entity),
    description,
    authScopes: { permission: relation.entity.permission },
    args: pageArgs(t.arg),
    resolve: async (parent, page, { reader }) => toConnection(await reader.children(relation, keyOf(parent), page)),
  });
}
