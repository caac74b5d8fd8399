import type { z } from 'zod';

import { describeProblem } from '../../core/versioned/sources.js';
import { explainIssues } from '../../engine/definition/explain.js';
import { place } from '../../engine/definition/problems.js';
import { childOf } from '../../engine/definition/read-yaml.js';
import type { Mistake, Path } from '../../engine/mistakes.js';
import { type Json, sameJson } from '../../lib/json.js';
import type { Item, Kind, Plan } from './kind.js';
import type { Run } from './run.js';

type Fields = Record<string, unknown>;

interface Records<Entry, Stored> extends Omit<Kind, 'read' | 'section'> {
  section: string;
  entry: z.ZodType<Entry>;
  /** The field that tells one from another, beside `version` if there is one. Absent if there is only one. */
  identity?: keyof Entry & string;
  /** Those on the server. A field that is named as in an entry is compared with it, unless the entry leaves it out. */
  stored(run: Run): Promise<Stored[]>;
  /** Whether fields that cannot be compared so have to be sent. */
  differs?(entry: Entry, stored: Stored, run: Run): Record<string, boolean>;
  /** Fields that the API cannot change. */
  fixed?: (keyof Entry & string)[];
  check?(entry: Entry, stored: Stored | undefined, run: Run): Mistake[] | Promise<Mistake[]>;
  /** Creates or updates it. If that comes to a string, it is a note for the user. */
  save(entry: Entry, stored: Stored | undefined, run: Run): Promise<unknown>;
}

/** For the API's enum values, which a file may spell in either case. */
export const upperCase = (word: unknown) => (typeof word === 'string' ? word.toUpperCase() : word);

/** A kind whose items are entries of a few fields. A file holds one, a list of them, or either under `section`. */
export function defineRecords<Entry extends Fields, Stored extends Fields>(kind: Records<Entry, Stored>): Kind {
  const { label, section, identity } = kind;

  async function plan(entry: Entry, describe: (mistake: Mistake) => string, run: Run): Promise<Plan> {
    const [stored, ...twins] = (await kind.stored(run)).filter(
      (each) => !identity || (sameJson(each[identity], entry[identity]) && each.version === entry.version),
    );
    const changed = stored
      ? Object.entries(entry).flatMap(([field, value]) =>
          (kind.differs?.(entry, stored, run)[field] ??
          (field in stored && value !== undefined && !sameJson(value, stored[field])))
            ? field
            : [],
        )
      : [];
    const mistakes: Mistake[] = [
      ...(twins.length > 0 && changed.length > 0 ? [{ message: `The server has several such ${label}s.` }] : []),
      ...(kind.fixed ?? [])
        .filter((field) => changed.includes(field))
        .map((field) => ({
          path: [field],
          message: `This cannot change, and is ${JSON.stringify(stored?.[field])} on the server.`,
          suggestion: `Put that back, or declare another ${label}.`,
        })),
      ...((await kind.check?.(entry, stored, run)) ?? []),
    ];
    const version = typeof entry.version === 'number' ? [`version ${entry.version}`] : [];
    const outcome = {
      change: !stored ? 'CREATED' : changed.length > 0 ? 'UPDATED' : 'UNCHANGED',
      detail: [...version, ...changed].join(', '),
    } as const;
    async function apply() {
      const note = await kind.save(entry, stored, run);
      return typeof note === 'string' ? { ...outcome, note } : outcome;
    }
    return { ...outcome, problems: mistakes.map(describe), apply };
  }

  return {
    ...kind,
    read({ yaml }) {
      if (!yaml) return { items: [], problems: [] };
      const listed = childOf(yaml.value, section);
      const [held, base] = listed === undefined ? [yaml.value, []] : [listed ?? [], [section]];
      const entries: [Json, Path][] = Array.isArray(held)
        ? held.map((value, index) => [value, [...base, index]])
        : [[held, base]];
      const problems: string[] = [];
      const items = entries.flatMap(([value, at]): Item | [] => {
        const describe = (mistake: Mistake) =>
          describeProblem(place({ ...mistake, path: [...at, ...(mistake.path ?? [])] }, yaml.locate));
        const { data, error } = kind.entry.safeParse(value);
        if (error) {
          problems.push(...explainIssues(error.issues, kind.entry, value).map(describe));
          // What refers to it is then not a second mistake.
          const name = identity && childOf(value, identity);
          return typeof name === 'string' ? { name } : [];
        }
        return {
          name: identity ? String(data[identity]) : 'settings',
          version: typeof data.version === 'number' ? data.version : undefined,
          value,
          plan: (run) => plan(data, describe, run),
        };
      });
      return { items, problems };
    },
  };
}
