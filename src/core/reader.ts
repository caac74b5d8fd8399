import DataLoader from 'dataloader';
import { and, gt, lt, type SQL, sql } from 'drizzle-orm';

import { hasId } from '../db/conditions.js';
import type { Orm } from '../db/connection.js';
import { nameOf, rowsOf, selectFrom } from '../db/selection.js';
import { byId, groupBy, remember } from '../lib/collections.js';
import { isUuid } from '../lib/ids.js';
import { type Actor, authorize, holds, type Partner } from './access/caller.js';
import type { Read } from './break-glass/reads.js';
import { assertFilterOpen, narrowingOf, notForPartners, release } from './disclosures/partners.js';
import type { Entity, Listing, Relation } from './entity.js';
import { cursorOf, type Page, pageOf, type PageRequest, type Window, windowOf } from './paging.js';
import type { Services } from './services.js';

/** Looks up many keys in one statement; a key that is absent from the result gives undefined. */
export type Lookup<Value> = (orm: Orm, keys: readonly string[], actor: Actor) => Promise<Map<string, Value>>;

type Identified = { id: string };
type NextPage<Row> = (cursor: string) => Promise<Page<Row>>;

/**
 * All that one actor reads. Look-ups made in the same tick share a statement. Nothing is cached beyond that, so a
 * field that follows a mutation, or belongs to a later update, is never stale. A partner gets each record from the gate.
 */
export class Reader {
  private readonly orm: Orm;
  private readonly loaders = new Map<object, Map<string, DataLoader<string, unknown>>>();
  /** Under an elevation: the ID and type of each record that has been given out, and not yet audited. */
  private readonly unaudited = new Map<string, string>();

  constructor(
    private readonly services: Services,
    private readonly actor: Actor,
  ) {
    this.orm = services.database.commonReader(actor.organizationId);
  }

  /** Null for a missing record, and for one that belongs to another tenant. With `columns`, it may have only those. */
  async get<Row extends Identified>(entity: Entity<Row>, id: string, columns = entity.columns): Promise<Row | null> {
    const { services, actor } = this;
    if (!(actor.partner && entity.accompanies)) authorize(actor, entity.permission);
    const partner = this.gatedFor(entity);
    const load: Lookup<Row> = async (orm, ids) => {
      const rows = partner
        ? ((await release(services, actor, partner, entity, ids)) as Identified[] as Row[]) // The columns that a partner's fields read.
        : await rowsOf<Row>(orm, columns, this.select(entity, columns, hasId(entity.table.id, ids)));
      return byId(this.noted(entity, rows));
    };
    return (await this.batched(partner ? entity.columns : columns, '', load, id.toLowerCase())) ?? null;
  }

  /** The entity that has a record with this ID, among those that the actor may read. */
  async identify(entities: readonly Entity[], id: string): Promise<Entity | undefined> {
    const readable = entities.filter(
      ({ permission, exposed }) => holds(this.actor, permission) && (exposed !== undefined || !this.actor.partner),
    );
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

  /** With `columns`, the rows have only those. */
  async list<Row extends Identified, Filter>(
    listing: Listing<Row, Filter>,
    filter: Filter,
    request: PageRequest,
    columns = listing.entity.columns,
  ): Promise<Page<Row>> {
    const { entity, where } = listing;
    authorize(this.actor, entity.permission);
    if (this.actor.partner) assertFilterOpen(entity, filter);
    const window = windowOf(request);
    const rows = await rowsOf<Row>(
      this.orm,
      columns,
      this.selectWindow(entity, columns, where?.(filter, this.actor), window),
    );
    return this.handOver(entity, pageOf(rows, window), (after) => this.list(listing, filter, { ...request, after }));
  }

  /** The newest row that the filter matches. */
  async first<Row extends Identified, Filter>(listing: Listing<Row, Filter>, filter: Filter): Promise<Row | null> {
    return (await this.list(listing, filter, { first: 1 })).rows[0] ?? null;
  }

  children<Row extends Identified>(
    relation: Relation<Row>,
    parentKey: string,
    request: PageRequest,
    columns = relation.entity.columns,
  ): Promise<Page<Row>> {
    const { entity, column, oldestFirst } = relation;
    authorize(this.actor, entity.permission);
    const window = windowOf(request);
    const load: Lookup<Row[]> = async (orm, keys) => {
      const child = this.selectWindow(entity, columns, sql.raw(`${nameOf(column)} = parent.key`), window, oldestFirst);
      const parents = sql`unnest(${sql.param(keys)}::${sql.raw(column.getSQLType())}[]) as parent(key)`;
      const statement = sql`select parent.key as "parentKey", child.* from ${parents} cross join lateral (${child}) as child`;
      return groupBy(await rowsOf<Row & { parentKey: string }>(orm, columns, statement), (row) => row.parentKey);
    };
    const owner = columns === entity.columns ? relation : columns;
    return this.batched(owner, `${window.size} ${window.afterId}`, load, parentKey).then((rows = []) =>
      this.handOver(entity, pageOf(rows, window), (after) => this.children(relation, parentKey, { ...request, after })),
    );
  }

  /** For what is not an entity. The caller has checked the permission. */
  lookUp<Value>(lookup: Lookup<Value>, key: string): Promise<Value | undefined> {
    if (this.actor.partner) throw notForPartners('this field');
    return this.batched(lookup, '', lookup, key);
  }

  /** The records that have been given out under an elevation since the last call. */
  takeReads(): Read[] {
    const reads = [...this.unaudited].map(([entityId, entityType]) => ({ action: 'read', entityType, entityId }));
    this.unaudited.clear();
    return reads;
  }

  private gatedFor({ accompanies }: Entity<unknown>): Partner | undefined {
    return accompanies ? undefined : this.actor.partner;
  }

  private noted<Row extends Identified>({ name }: Entity<Row>, rows: Row[]): Row[] {
    if (this.actor.elevationId !== undefined) for (const { id } of rows) this.unaudited.set(id, name);
    return rows;
  }

  private handOver<Row extends Identified>(entity: Entity<Row>, page: Page<Row>, continueAfter: NextPage<Row>) {
    if (this.gatedFor(entity)) return this.throughGate(entity, page, continueAfter);
    this.noted(entity, page.rows);
    return page;
  }

  private async throughGate<Row extends Identified>(
    entity: Entity<Row>,
    page: Page<Row>,
    continueAfter: NextPage<Row>,
  ): Promise<Page<Row>> {
    const released = await Promise.all(page.rows.map(({ id }) => this.get(entity, id)));
    const rows = released.filter((row) => row !== null);
    const last = page.rows.at(-1);
    if (rows.length > 0 || !last || !page.hasNextPage) return { ...page, rows };
    // A consent has ended since the page was selected, and an empty page has no cursor to go on from.
    return { ...(await continueAfter(cursorOf(last))), hasPreviousPage: page.hasPreviousPage };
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

  private select(entity: Entity<unknown>, columns: Entity['columns'], condition: SQL | undefined): SQL {
    const where = and(condition, entity.visibleTo?.(this.actor)) ?? sql`true`;
    return sql`${selectFrom(entity.table, columns)} where ${where}`;
  }

  private selectWindow(
    entity: Entity<unknown>,
    columns: Entity['columns'],
    condition: SQL | undefined,
    window: Window,
    oldestFirst = false,
  ): SQL {
    const { id } = entity.table;
    const beyond = window.afterId === null ? undefined : (oldestFirst ? gt : lt)(id, window.afterId);
    const partner = this.gatedFor(entity);
    const all = this.select(
      entity,
      columns,
      and(condition, beyond, partner && narrowingOf(this.services, partner, entity)),
    );
    return all
      .append(sql.raw(` order by ${nameOf(id)} ${oldestFirst ? 'asc' : 'desc'}`))
      .append(sql` limit ${window.size + 1}`);
  }
}
