import DataLoader from 'dataloader';
import { and, asc, desc, eq, gt, lt, type SQL, sql } from 'drizzle-orm';

import { hasId } from '../db/conditions.js';
import type { Orm } from '../db/connection.js';
import { byId, groupBy, remember, required } from '../lib/collections.js';
import { isUuid } from '../lib/ids.js';
import { type Actor, authorize, holds } from './access/caller.js';
import type { Entity, Listing, Relation } from './entity.js';
import { type Page, pageOf, type PageRequest, type Window, windowOf } from './paging.js';
import type { Services } from './services.js';

/** Looks up many keys in one statement; a key that is absent from the result gives undefined. */
export type Lookup<Value> = (orm: Orm, keys: readonly string[], actor: Actor) => Promise<Map<string, Value>>;

type Identified = { id: string };

/**
 * All that one actor reads. Look-ups made in the same tick share a statement. Nothing is cached beyond that, so a
 * field that follows a mutation, or belongs to a later update, is never stale.
 */
export class Reader {
  private readonly orm: Orm;
  private readonly loaders = new Map<object, Map<string, DataLoader<string, unknown>>>();

  constructor(
    services: Services,
    private readonly actor: Actor,
  ) {
    this.orm = services.database.reader(actor.organizationId);
  }

  /** Null for a missing record, and for one that belongs to another tenant. */
  async get<Row extends Identified>(entity: Entity<Row>, id: string): Promise<Row | null> {
    authorize(this.actor, entity.permission);
    const load: Lookup<Row> = async (_, ids) =>
      byId(await this.rows<Row>(this.select(entity, hasId(entity.table.id, ids))));
    return (await this.batched(entity, '', load, id.toLowerCase())) ?? null;
  }

  /** The entity that has a record with this ID, among those that the actor may read. */
  async identify(entities: readonly Entity[], id: string): Promise<Entity | undefined> {
    const readable = entities.filter(({ permission }) => holds(this.actor, permission));
    if (readable.length === 0 || !isUuid(id)) return undefined;
    const load: Lookup<Entity | undefined> = async (orm, ids) => {
      const probes = readable.map(
        ({ table }, index) =>
          sql`SELECT id, ${sql.raw(String(index))} AS index FROM ${table} WHERE ${hasId(table.id, ids)}`,
      );
      const found = await orm.execute<{ id: string; index: number }>(sql.join(probes, sql` UNION ALL `));
      return new Map(found.map((row) => [row.id, readable[row.index]]));
    };
    return this.batched(entities, '', load, id.toLowerCase());
  }

  async list<Row, Filter>(
    { entity, where }: Listing<Row, Filter>,
    filter: Filter,
    request: PageRequest,
  ): Promise<Page<Row>> {
    authorize(this.actor, entity.permission);
    const window = windowOf(request);
    return pageOf(await this.rows<Row>(this.selectWindow(entity, where?.(filter, this.actor), window)), window);
  }

  /** The newest row that the filter matches. */
  async first<Row, Filter>(listing: Listing<Row, Filter>, filter: Filter): Promise<Row | null> {
    return (await this.list(listing, filter, { first: 1 })).rows[0] ?? null;
  }

  async children<Row>(relation: Relation<Row>, parentKey: string, request: PageRequest): Promise<Page<Row>> {
    const { entity, column, oldestFirst } = relation;
    authorize(this.actor, entity.permission);
    const window = windowOf(request);
    const load: Lookup<{ child: unknown }[]> = async (orm, keys) => {
      const child = this.selectWindow(entity, eq(column, sql`parent.key`), window, oldestFirst).as('child');
      const parents = sql`unnest(${sql.param(keys)}::${sql.raw(column.getSQLType())}[]) AS parent(key)`;
      const columns = Object.keys(entity.columns).map((name) => [name, required(child[name], name)] as const);
      const rows = await orm
        .select({ key: sql<string>`parent.key`, child: Object.fromEntries(columns) })
        .from(parents)
        .crossJoinLateral(child);
      return groupBy(rows, ({ key }) => key);
    };
    const found = await this.batched(relation, `${window.size} ${window.afterId}`, load, parentKey);
    return pageOf(found?.map(({ child }) => child as Row) ?? [], window); // As in rows().
  }

  /** For what is not an entity. The caller has checked the permission. */
  lookUp<Value>(lookup: Lookup<Value>, key: string): Promise<Value | undefined> {
    return this.batched(lookup, '', lookup, key);
  }

  private batched<Value>(owner: object, variant: string, load: Lookup<Value>, key: string): Promise<Value | undefined> {
    const variants = remember(this.loaders, owner, () => new Map());
    const loader = remember(variants, variant, () => {
      const batch = async (keys: readonly string[]) => {
        const found = await load(this.orm, [...new Set(keys)], this.actor);
        return keys.map((each) => found.get(each));
      };
      return new DataLoader(batch, { cache: false });
    });
    return loader.load(key) as Promise<Value | undefined>; // One owner always loads one type.
  }

  private select(entity: Entity<unknown>, condition: SQL | undefined) {
    return this.orm
      .select(entity.columns)
      .from(entity.table)
      .where(and(condition, entity.visibleTo?.(this.actor)));
  }

  private selectWindow(entity: Entity<unknown>, condition: SQL | undefined, window: Window, oldestFirst = false) {
    const { id } = entity.table;
    const beyond = window.afterId === null ? undefined : (oldestFirst ? gt : lt)(id, window.afterId);
    return this.select(entity, and(condition, beyond))
      .orderBy(oldestFirst ? asc(id) : desc(id))
      .limit(window.size + 1);
  }

  private async rows<Row>(query: PromiseLike<unknown[]>): Promise<Row[]> {
    return (await query) as Row[]; // An entity's row type is derived from the columns that were selected.
  }
}
