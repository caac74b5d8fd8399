import { and, type SQL, sql } from 'drizzle-orm';

import { hasId } from '../../db/conditions.js';
import type { Sensitivity } from '../../db/enums.js';
import { alsoAt } from '../../engine/exposure.js';
import type { Exposure } from '../../engine/protocol.js';
import { AppError } from '../../lib/errors.js';
import { isObject, type JsonObject } from '../../lib/json.js';
import { disclosable } from '../../lib/json-schema/disclosure.js';
import type { Actor, Partner } from '../access/caller.js';
import { catalogOf } from '../catalog.js';
import type { Entity, Exposed } from '../entity.js';
import type { Services } from '../services.js';
import { runWork } from '../work.js';
import { type Notice, type Passage, passGate } from './gate.js';
import { floorOf, likelyAllowed, patientsOf } from './narrowing.js';

/** What a partner may read of the records. Which fields it may ask for is in src/schema/partner-fields.ts. */

export const notForPartners = (what: string) => new AppError('forbidden', `A partner's key cannot use ${what}.`);

export function exposedOf(entity: Entity<unknown>): Exposed<unknown> {
  if (!entity.exposed) throw notForPartners(`${entity.name} records`);
  return entity.exposed;
}

/** A filter on a field that the partner cannot see would give its value away. */
export function assertFilterOpen(entity: Entity<unknown>, filter: unknown): void {
  const { filters } = exposedOf(entity);
  const closed = Object.entries(filter ?? {}).find(([name, value]) => value != null && !filters.includes(name));
  if (closed) throw notForPartners(`the filter ${closed[0]}`);
}

export function narrowingOf({ clock }: Services, partner: Partner, entity: Entity<unknown>): SQL {
  return likelyAllowed(exposedOf(entity), partner, clock.now());
}

/** Those of the IDs that are worth taking to the gate. Nothing is recorded about the rest. */
export async function shortlist(
  services: Services,
  actor: Actor,
  partner: Partner,
  entity: Entity<unknown>,
  ids: readonly string[],
): Promise<Set<unknown>> {
  const rows = await services.database
    .reader(actor.organizationId)
    .select({ id: entity.table.id })
    .from(entity.table)
    .where(and(hasId(entity.table.id, ids), narrowingOf(services, partner, entity)));
  return new Set(rows.map(({ id }) => id));
}

export type Released = { id: string; disclosureNotice: Notice | null };

type Loaded = Exposure & { row: { id: string; payload?: JsonObject }; floor: Sensitivity };

/**
 * The records that the gate lets this partner have, cut down to what it may see. The decisions have committed when
 * this returns. A record and its sensitivity are read together, so a yes is never applied to later data.
 */
export function release(
  services: Services,
  actor: Actor,
  partner: Partner,
  entity: Entity<unknown>,
  ids: readonly string[],
): Promise<Released[]> {
  const exposed = exposedOf(entity);
  const shown = Object.entries(entity.columns).filter(([name]) => exposed.columns.includes(name));
  return runWork(services, actor.organizationId, async (work) => {
    const [catalog, rows] = await Promise.all([
      exposed.schemaOf && catalogOf(work),
      work.orm
        .select({
          row: Object.fromEntries(shown),
          sensitivity: exposed.sensitivity,
          // Nested, as the ORM drops the table from the names of a selection's own columns.
          patients: sql`${patientsOf(exposed)}`,
          floor: sql`${floorOf(exposed)}`,
        })
        .from(entity.table)
        .where(and(hasId(entity.table.id, ids), entity.visibleTo?.(actor))),
    ]);
    // These are the types of the columns that `Exposed` asks for.
    const records = (rows as unknown as Loaded[]).map(({ row, floor, ...stored }) => {
      const { sensitivity, patients } = alsoAt(floor, stored);
      const open = catalog && disclosable(exposed.schemaOf?.(row, catalog), row.payload ?? {}, 'partner');
      const payload: JsonObject = isObject(open) ? open : {};
      const view = { ...row, sensitivity, ...('payload' in row && { payload }) };
      const passage: Passage = {
        ...partner,
        sensitivity,
        patients,
        route: 'PARTNER',
        subject: { type: entity.name, id: row.id },
        fields: Object.keys(payload),
        compose: (disclosureNotice) => JSON.stringify({ ...view, disclosureNotice }),
      };
      return { view, passage };
    });
    const clearances = await passGate(
      work,
      records.map(({ passage }) => passage),
    );
    return records.flatMap(({ view }, index) => {
      const clearance = clearances[index];
      return clearance?.allowed ? { ...view, disclosureNotice: clearance.notice } : [];
    });
  });
}
