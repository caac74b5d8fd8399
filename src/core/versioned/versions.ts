import { desc } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import type { calendars, decisionVersions, forms, referenceKinds, slas } from '../../db/tables/index.js';
import { AppError, notFound } from '../../lib/errors.js';
import type { TenantPermission } from '../access/permissions.js';
import { type Act, defineAction } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { Entity } from '../entity.js';
import type { ChangeKind } from '../events/event-types.js';
import { lockTurn } from '../executions/duty.js';
import { line } from '../input.js';

const USERS_NAMED = 10;

export type Version = Pick<
  typeof calendars.$inferSelect,
  'organizationId' | 'id' | 'createdAt' | 'key' | 'version' | 'current' | 'name'
>;

/** Configuration that is published by key. Its versions stay, as records refer to them. */
export interface Versions<Row extends Version> {
  entity: Entity<Row>;
  table: typeof calendars | typeof decisionVersions | typeof forms | typeof referenceKinds | typeof slas;
  /** What messages call one. */
  noun: string;
  manage: TenantPermission;
  /** What would break without it, such as `the workflow intake`. */
  usersOf(act: Act, catalog: Catalog, key: string): string[] | Promise<string[]>;
}

/** The key's highest version, which is its current one unless it has been deleted. */
export async function latestVersion<Row extends Version>({ orm }: Act, { entity, table }: Versions<Row>, key: string) {
  const [latest] = await orm
    .select(entity.columns)
    .from(table)
    .where(equalsIfGiven(table.key, key))
    .orderBy(desc(table.version))
    .limit(1);
  return latest as Row | undefined; // An entity's row type is derived from these columns.
}

/** Numbers go on after a deletion, so a key and a version never name two things. The action must `configure`. */
export function addVersion<Row extends Version>(
  act: Act,
  { entity, table }: Versions<Row>,
  latest: Row | undefined,
  contents: Pick<Version, 'key' | 'name'>,
): { published: Row; change: ChangeKind } {
  if (latest?.current) act.update(table, { id: latest.id, current: false });
  const fields = { ...contents, version: (latest?.version ?? 0) + 1, current: true };
  const published = act.create<Version>(entity, fields) as Row; // Callers give the rest of its columns in `contents`.
  return { published, change: latest?.current ? 'UPDATED' : 'CREATED' };
}

/** `delete<Name>` leaves the key with no current version. `claim` gives the key as it is stored, or refuses. */
export function defineDeletion<Row extends Version>(
  versions: Versions<Row>,
  claim = (_act: Act, key: string): string | Promise<string> => key,
) {
  const { entity, noun } = versions;
  return defineAction({
    name: `delete${entity.name}`,
    permission: versions.manage,
    input: z.object({ key: line() }),
    configures: true,
    async run(act, input) {
      lockTurn(act);
      const key = await claim(act, input.key);
      const latest = await latestVersion(act, versions, key);
      if (!latest?.current) throw notFound(`The ${noun}`);
      const users = await versions.usersOf(act, await catalogOf(act), key);
      if (users.length > 0)
        throw new AppError('conflict', `The ${noun} is still named by ${users.slice(0, USERS_NAMED).join(', ')}.`);
      return { deletedId: act.change<Version>(entity, latest, { current: false }).id };
    },
  });
}
