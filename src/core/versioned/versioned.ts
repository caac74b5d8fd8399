import { and, eq, ne } from 'drizzle-orm';
import { z } from 'zod';

import { equalsIfGiven } from '../../db/conditions.js';
import { type Document, parseDocument } from '../../engine/definition/document.js';
import { firstInFileOrder, place, type Problem } from '../../engine/definition/problems.js';
import type { Mistake } from '../../engine/mistakes.js';
import { sameJson } from '../../lib/json.js';
import { type Actor, authorize } from '../access/caller.js';
import { type Act, defineAction } from '../action.js';
import { type Catalog, catalogOf } from '../catalog.js';
import type { Listing } from '../entity.js';
import type { ChangeKind } from '../events/event-types.js';
import { lockTurn } from '../executions/duty.js';
import type { Optional } from '../input.js';
import type { Services } from '../services.js';
import { runWork, type Work } from '../work.js';
import { normalise, problemsError } from './sources.js';
import { addVersion, defineDeletion, latestVersion, type Version, type Versions } from './versions.js';

export type FileVersion = Version & { source: string };

export interface Findings<Finding = Problem> {
  problems: Finding[];
  /** Likely mistakes that do not stop publishing. */
  warnings: Finding[];
}

/** `contents` are the columns that only this kind has. */
type Review<Row> = Findings<Mistake> & { contents: Omit<Row, keyof FileVersion> };

interface Kind<Definition, Row extends FileVersion> extends Versions<Row> {
  schema: z.ZodType<Definition>;
  limit: { most: number; of: string };
  /** Holds a valid definition against what the organization has. */
  review(work: Work, catalog: Catalog, definition: Definition): Review<NoInfer<Row>> | Promise<Review<NoInfer<Row>>>;
  /** Runs before the organization's very first version is stored. */
  onFirst?(act: Act, catalog: Catalog): void;
}

/** Configuration that is one YAML or JSON file for each key: calendars, SLAs, forms and kinds of reference. */
export function defineVersioned<Definition extends { key: string; name?: string }, Row extends FileVersion>(
  kind: Kind<Definition, Row>,
) {
  const { entity, noun, table, schema, manage, limit } = kind;
  const isCurrent = eq(table.current, true);

  const listing: Listing<Row, Optional<{ key: string; version: number; allVersions: boolean }>> = {
    entity,
    where: ({ key, version, allVersions }) =>
      and(
        equalsIfGiven(table.key, key),
        equalsIfGiven(table.version, version),
        allVersions || version != null ? undefined : isCurrent,
      ),
  };

  async function review(
    work: Work,
    parsed: Document<Definition>,
  ): Promise<Findings & Partial<Pick<Review<Row>, 'contents'>>> {
    if (!('locate' in parsed)) return { problems: parsed.problems, warnings: [] };
    const { definition, locate } = parsed;
    const { problems, warnings, contents } = await kind.review(work, await catalogOf(work), definition);
    if ((await work.orm.$count(table, and(isCurrent, ne(table.key, definition.key)))) >= limit.most) {
      const message = `An organization has at most ${limit.most} ${limit.of}.`;
      problems.push({ path: ['key'], message, code: 'limit_exceeded' });
    }
    const placed = (mistakes: Mistake[]) => firstInFileOrder(mistakes.map((mistake) => place(mistake, locate)));
    return { problems: placed(problems), warnings: placed(warnings), contents };
  }

  function check(services: Services, actor: Actor, source: string): Promise<Findings> {
    // As with a simulation, it can show which members and recipients exist.
    authorize(actor, manage);
    const parsed = parseDocument(schema, source);
    return runWork(services, actor.organizationId, (work) => review(work, parsed));
  }

  const publish = defineAction({
    name: `publish${entity.name}`,
    permission: manage,
    input: z.object({ source: z.string() }),
    configures: true,
    prepare: ({ source }) => parseDocument(schema, source),
    async run(act, input, parsed): Promise<{ published: Row; change: ChangeKind; warnings: Problem[] }> {
      const { problems, warnings, contents } = await review(act, parsed);
      if (!parsed.definition || !contents || problems.length > 0) throw problemsError(problems, noun);
      const { key, name = key } = parsed.definition;
      // The same source can come to other contents, as when a recipient's name has passed to another.
      const wanted = { ...contents, key, name, source: normalise(input.source) };
      lockTurn(act);
      const latest = await latestVersion(act, kind, key);
      if (latest?.current && sameJson(latest, { ...latest, ...wanted }))
        return { published: latest, change: 'UNCHANGED', warnings };
      if (kind.onFirst && (await act.orm.$count(table)) === 0) kind.onFirst(act, await catalogOf(act));
      return { ...addVersion(act, kind, latest, wanted), warnings };
    },
  });

  return { entity, noun, schema, listing, check, publish, remove: defineDeletion(kind) };
}

export type Versioned = ReturnType<typeof defineVersioned<{ key: string }, FileVersion>>;
