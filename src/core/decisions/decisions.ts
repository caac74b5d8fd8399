import { and, eq } from 'drizzle-orm';

import { equalsIfGiven, hasId } from '../../db/conditions.js';
import { decisionVersions } from '../../db/tables/decisions.js';
import { keyOf } from '../../engine/decisions/keys.js';
import type { Model, Notation, Table } from '../../engine/decisions/model.js';
import { defineEntity, type Listing, type Relation, type RowOf } from '../entity.js';
import type { Lookup } from '../reader.js';

/** In the API, a Decision is one published version. Its large columns are read only on request. */
export const decisionEntity = defineEntity({
  name: 'Decision',
  table: decisionVersions,
  permission: 'decisions.read',
  audited: ['key', 'version', 'current', 'name', 'format'],
  hidden: ['source', 'model', 'program'],
});

export type Decision = RowOf<typeof decisionEntity>;

const isCurrent = eq(decisionVersions.current, true);

/** A decision's name finds it as well as its key. Without a version, it is the current one. */
export const isVersion = (key: string, version?: number | null) =>
  and(
    equalsIfGiven(decisionVersions.key, keyOf(key)),
    version == null ? isCurrent : eq(decisionVersions.version, version),
  );

export const decisionListing: Listing<Decision, object> = { entity: decisionEntity, where: () => isCurrent };

export const versionListing: Listing<Decision, { key: string; version?: number | null }> = {
  entity: decisionEntity,
  where: ({ key, version }) => isVersion(key, version),
};

export const versionsOfDecision: Relation<Decision> = { entity: decisionEntity, column: decisionVersions.key };

export const modelOf = ({ model }: { model: unknown }) => model as Model; // Only a reviewed model is ever stored.

export const modelsById: Lookup<Model> = async (orm, ids) => {
  const { id, model } = decisionVersions;
  const rows = await orm.select({ id, model }).from(decisionVersions).where(hasId(id, ids));
  return new Map(rows.map((row) => [row.id, modelOf(row)]));
};

export const sourcesById: Lookup<string | null> = async (orm, ids) => {
  const { id, source } = decisionVersions;
  const rows = await orm.select({ id, source }).from(decisionVersions).where(hasId(id, ids));
  return new Map(rows.map((row) => [row.id, row.source]));
};

export async function tableIn({ logic }: Model, notation?: Notation | null): Promise<Table | null> {
  if (logic.kind !== 'table') return null;
  if (notation !== 'SHEET') return logic.table;
  const { inSheetNotation } = await import('../../engine/decisions/formats/notation.js');
  return inSheetNotation(logic.table);
}

/** Null for a decision that is not a table. */
export async function toSheet(model: Model): Promise<string | null> {
  if (model.logic.kind !== 'table') return null;
  const { writeCsv } = await import('../../engine/decisions/formats/csv-export.js');
  return writeCsv(model, model.logic.table);
}
