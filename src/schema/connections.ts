import type { ArgBuilder } from '@pothos/core';

import type { Entity, Relation } from '../core/entity.js';
import { cursorOf, type Page } from '../core/paging.js';
import { remember } from '../lib/collections.js';
import { builder, type ObjectFields, type Types } from './builder.js';
import { typeOf } from './nodes.js';
import { columnsFor, type Key, keyIn, reading } from './projection.js';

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

/** Most queries ask for no cursor, so none is made until it is read. */
class Edge<Row extends Identified> {
  constructor(readonly node: Row) {}

  get cursor(): string {
    return cursorOf(this.node);
  }
}

class Connection<Row extends Identified> {
  readonly edges: Edge<Row>[];

  constructor(private readonly page: Page<Row>) {
    this.edges = page.rows.map((node) => new Edge(node));
  }

  get pageInfo() {
    const { hasNextPage, hasPreviousPage } = this.page;
    return { hasNextPage, hasPreviousPage, startCursor: this.edges[0]?.cursor, endCursor: this.edges.at(-1)?.cursor };
  }
}

export const toConnection = <Row extends Identified>(page: Page<Row>) => new Connection(page);

/** A field that lists a record's children. All the parents on a page share one statement. */
export function children<Parent>(
  t: ObjectFields<Parent>,
  relation: Relation<Identified>,
  key: Key<Parent, string>,
  description: string,
) {
  return t.field({
    type: connectionOf(relation.entity),
    description,
    authScopes: { permission: relation.entity.permission },
    args: pageArgs(t.arg),
    ...reading(key),
    resolve: (parent, page, { reader }, info) =>
      reader.children(relation, keyIn(parent, key), page, columnsFor(relation.entity, info)).then(toConnection),
  });
}
