import { and, type SQL } from 'drizzle-orm';
import type { z } from 'zod';

import { equalsIfGiven } from '../db/conditions.js';
import type { Orm } from '../db/connection.js';
import { sqlErrorOf } from '../db/sql-error.js';
import { AppError, notFound } from '../lib/errors.js';
import { authorize, type Caller, outsideElevation, type Requirement } from './access/caller.js';
import type { Snapshot } from './audit/diff.js';
import { lockCatalog, raiseCatalogVersion } from './catalog.js';
import { notForPartners } from './disclosures/partners.js';
import type { Entity } from './entity.js';
import { onceForKey } from './idempotency/results.js';
import { parseInput } from './input.js';
import type { Services } from './services.js';
import { inTrace, runWork, type Work } from './work.js';

/** Something that a caller can ask for, on any transport. Its name is the mutation's, and the audit log's. */
export interface Action<Input, Result> {
  name: string;
  permission: Requirement;
  perform: (services: Services, caller: Caller, input: Input) => Promise<Result>;
}

type Identified = { id: string };

/** A transaction on one caller's behalf. Its `create`, `change` and `remove` write the audit row with the record. */
export interface Act extends Work {
  readonly caller: Caller;
  /** The record, locked until the commit; `not_found` if the caller cannot see it. */
  find<Row>(entity: Entity<Row>, which: string | SQL | undefined): Promise<Row>;
  findIfAny<Row>(entity: Entity<Row>, which: string | SQL | undefined): Promise<Row | undefined>;
  create<Row extends Identified>(
    entity: Entity<Row>,
    fields: NoInfer<Omit<Row, 'id' | 'organizationId' | 'createdAt'>>,
  ): Row;
  /** Fields that are undefined stay as they are. */
  change<Row extends Identified>(entity: Entity<Row>, row: NoInfer<Row>, changes: NoInfer<Partial<Row>>): Row;
  remove<Row extends Identified>(entity: Entity<Row>, row: NoInfer<Row>): void;
  /** For an effect that the three above did not write. */
  record(entity: Entity<unknown>, id: string, before: Snapshot | null, after: Snapshot | null): void;
}

interface ActionOptions<Schema extends z.ZodType, Result, Prepared> {
  name: string;
  permission: Requirement;
  input: Schema;
  /** Runs alone among the tenant's configuration changes, and has every process drop what it cached. */
  configures?: boolean;
  /** Open to the operator under an elevation, which otherwise changes nothing, whatever permission the action needs. */
  whileElevated?: boolean;
  /** Unique constraint → the message of the `conflict` that its violation means. */
  conflicts?: Record<string, string>;
  /** Slow work, done before the transaction so that it holds no lock and cannot outlast the session's lease. */
  prepare?(input: z.output<Schema>, reader: Orm, services: Services): Prepared | Promise<Prepared>;
  run(act: Act, input: z.output<Schema>, prepared: Prepared): Result | Promise<Result>;
}

/** Checks the permission, parses the input, and runs in a tenant transaction that always holds an audit row. */
export function defineAction<Schema extends z.ZodType, Result, Prepared = undefined>(
  options: ActionOptions<Schema, Result, Prepared>,
): Action<z.input<Schema>, Result> {
  const { name, permission } = options;

  async function prepare(services: Services, caller: Caller, input: z.output<Schema>): Promise<Prepared> {
    // With no `prepare`, the type is undefined.
    return (await options.prepare?.(input, services.database.reader(caller.organizationId), services)) as Prepared;
  }

  async function run(work: Work, caller: Caller, input: z.output<Schema>, prepared: Prepared): Promise<Result> {
    if (options.configures) lockCatalog(work);
    let effects = 0;
    const act = actOf(inTrace(work, caller), caller, (entity, id, before, after) => {
      effects += 1;
      work.audit(caller, name, { entity, id, before, after });
    });
    const result = await options.run(act, input, prepared);
    if (effects === 0) work.audit(caller, name);
    else if (options.configures) raiseCatalogVersion(work);
    return result;
  }

  return {
    name,
    permission,
    async perform(services, caller, given) {
      authorize(caller, permission);
      if (caller.partner) throw notForPartners(name);
      if (caller.elevationId !== undefined && !options.whileElevated) throw outsideElevation();
      const input = parseInput(options.input, given);
      const preparing = prepare(services, caller, input);
      // A repeat gets its first result even if what it names has gone since, so a failure waits until that is known.
      await (caller.keyedMutation ? preparing.catch(() => undefined) : preparing);
      try {
        return await runWork(services, caller.organizationId, (work) =>
          onceForKey(work, caller, name, async () => run(work, caller, input, await preparing)),
        );
      } catch (error) {
        const conflict = options.conflicts?.[sqlErrorOf(error)?.constraint ?? ''];
        throw conflict === undefined ? error : new AppError('conflict', conflict);
      }
    },
  };
}

function actOf(work: Work, caller: Caller, record: Act['record']): Act {
  async function findIfAny<Row>(entity: Entity<Row>, which: string | SQL | undefined): Promise<Row | undefined> {
    const condition = typeof which === 'string' ? equalsIfGiven(entity.table.id, which) : which;
    const query = work.orm
      .select(entity.columns)
      .from(entity.table)
      .where(and(condition, entity.visibleTo?.(caller)))
      .limit(1);
    const [row] = await (entity.appendOnly ? query : query.for('no key update'));
    return row as Row | undefined; // An entity's row type is derived from these columns.
  }

  return {
    ...work,
    caller,
    record,
    findIfAny,
    async find(entity, which) {
      const row = await findIfAny(entity, which);
      if (row === undefined) throw notFound(`The ${entity.name.replace(/\B[A-Z]/g, ' $&').toLowerCase()}`);
      return row;
    },
    create<Row extends Identified>(entity: Entity<Row>, fields: object) {
      const row = Object.assign(work.newRecord(), fields);
      work.insert(entity.table, row);
      record(entity, row.id, null, row);
      return row as Identified as Row; // These are the fields that were left out, and the rest.
    },
    change(entity, row, changes) {
      const given = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
      if (Object.keys(given).length > 0) work.update(entity.table, { ...given, id: row.id });
      record(entity, row.id, row, given);
      return { ...row, ...given };
    },
    remove(entity, row) {
      work.execute(work.orm.delete(entity.table).where(equalsIfGiven(entity.table.id, row.id)).getSQL());
      record(entity, row.id, row, null);
    },
  };
}
