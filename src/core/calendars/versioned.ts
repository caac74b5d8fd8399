import { and, desc, eq } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import type { calendars, slas } from '../../db/tables/slas.js';
import { type Document, parseDocument } from '../../engine/definition/document.js';
import { firstInFileOrder, place, type Problem } from '../../engine/definition/problems.js';
import type { Mistake } from '../../engine/mistakes.js';
import { AppError } from '../../lib/errors.js';
import { type Actor, authorize } from '../access/caller.js';
import type { TenantPermission } from '../access/permissions.js';
import { defineAction } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import { defineEntity, type Listing } from '../entity.js';
import type { ChangeKind } from '../events/event-types.js';
import { lockTurn } from '../executions/duty.js';
import { line, type Optional } from '../input.js';
import type { Services } from '../services.js';
import { runWork, type Work } from '../work.js';
import { problemsError } from '../workflows/checks.js';
import { normalise } from '../workflows/publish.js';

export type Version = typeof calendars.$inferSelect;

export interface Findings<Finding = Problem> {
  problems: Finding[];
  /** Likely mistakes that do not stop publishing. */
  warnings: Finding[];
}

interface Kind<Definition> {
  /** Its type's name, and what messages call it. */
  name: string;
  noun: string;
  table: typeof calendars | typeof slas;
  schema: z.ZodType<Definition>;
  permissions: { read: TenantPermission; manage: TenantPermission };
  most: number;
  /** Holds a valid definition against what the organization has. */
  review(work: Work, catalog: Catalog, definition: Definition): Findings<Mistake> | Promise<Findings<Mistake>>;
  /** What would break without it, such as `the workflow intake`. */
  usersOf(catalog: Catalog, key: string): string[];
}

/** Configuration that is a file, published by key: calendars and SLAs. Versions stay, as clocks refer to them. */
export function defineVersioned<Definition extends { key: string; name?: string }>(kind: Kind<Definition>) {
  const { name, noun, table, schema, permissions } = kind;
  const entity = defineEntity({ name, table, permission: permissions.read, audited: ['key', 'version', 'current'] });
  const isCurrent = eq(table.current, true);

  const listing: Listing<Version, Optional<{ key: string; version: number }>> = {
    entity,
    where: ({ key, version }) =>
      and(equalsIfGiven(table.key, key), version == null ? isCurrent : eq(table.version, version)),
  };

  async function review(work: Work, parsed: Document<Definition>): Promise<Findings> {
    if (!('locate' in parsed)) return { problems: parsed.problems, warnings: [] };
    const { problems, warnings } = await kind.review(work, await catalogOf(work), parsed.definition);
    const placed = (mistakes: Mistake[]) => firstInFileOrder(mistakes.map((mistake) => place(mistake, parsed.locate)));
    return { problems: placed(problems), warnings: placed(warnings) };
  }

  function check(services: Services, actor: Actor, source: string): Promise<Findings> {
    // As with a simulation, it shows which members exist.
    authorize(actor, permissions.manage);
    const parsed = parseDocument(schema, source);
    return runWork(services, actor.organizationId, (work) => review(work, parsed));
  }

  const publish = defineAction({
    name: `publish${name}`,
    permission: permissions.manage,
    input: z.object({ source: z.string() }),
    configures: true,
    prepare: ({ source }) => parseDocument(schema, source),
    async run(act, input, parsed): Promise<{ published: Version; change: ChangeKind; warnings: Problem[] }> {
      const { problems, warnings } = await review(act, parsed);
      const { definition } = parsed;
      if (!definition || problems.length > 0) throw problemsError(problems, noun);
      const { key } = definition;
      const source = normalise(input.source);
      lockTurn(act);
      const [latest] = await act.orm
        .select()
        .from(table)
        .where(eq(table.key, key))
        .orderBy(desc(table.version))
        .limit(1);
      if (latest?.current && latest.source === source) return { published: latest, change: 'UNCHANGED', warnings };
      if (latest?.current) act.update(table, { id: latest.id, current: false });
      else if ((await act.orm.$count(table, isCurrent)) >= kind.most)
        throw new AppError('limit_exceeded', `An organization has at most ${kind.most} ${noun}s.`);
      const version = (latest?.version ?? 0) + 1;
      const published = act.create(entity, {
        key,
        version,
        current: true,
        name: definition.name ?? key,
        source,
        definition,
      });
      return { published, change: latest?.current ? 'UPDATED' : 'CREATED', warnings };
    },
  });

  const remove = defineAction({
    name: `delete${name}`,
    permission: permissions.manage,
    input: z.object({ key: line() }),
    configures: true,
    async run(act, { key }) {
      lockTurn(act);
      const row = await act.find(entity, and(eq(table.key, key), isCurrent));
      const users = kind.usersOf(await catalogOf(act), key);
      if (users.length > 0)
        throw new AppError('conflict', `The ${noun} is still named by ${users.slice(0, 10).join(', ')}.`);
      return { deletedId: act.change(entity, row, { current: false }).id };
    },
  });

  return { entity, noun, listing, check, publish, remove };
}

export type Versioned = ReturnType<typeof defineVersioned>;
