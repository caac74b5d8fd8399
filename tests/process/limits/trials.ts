import { expect } from 'vitest';

import { formatBytes } from '../../../src/lib/limits.js';
import { times } from '../../support/calls.js';
import type { TestDatabase } from '../../support/database.js';
import type { Tenant } from '../../support/tenant.js';

export const KiB = 1024;
export const MiB = KiB * KiB;
/** About the most that fits in a request, so that it gets as far as the limit under trial. */
export const HUGE = 4 * MiB - 64 * KiB;

/** A fresh organization, which has the event type `e`. */
export type Bench = Tenant & {
  sql: TestDatabase['sql'];
  /** Makes a call during which the gateway's budgets of time run out at once. */
  inAHurry(call: () => Promise<unknown>): Promise<unknown>;
};

export type Trial = (bench: Bench) => Promise<void>;

/** A name is the key in `limits`, where there is one, and then what follows a comma. */
export type Trials = Record<string, Trial>;

export interface Bounds {
  at: number;
  far: number;
  /** The refusal's words for the limit, if not the number. */
  says?: string;
  /** The words far over, if another limit is met first. */
  farSays?: string;
  code?: string;
}

export const bytes = (at: number, far = HUGE): Bounds => ({ at, far, says: formatBytes(at) });

/** Input of the size `at` is taken. One more, and `far`, are refused with the limit's name. */
export function bounded(bounds: Bounds, attempt: (size: number, bench: Bench) => Promise<unknown>): Trial {
  const { at, far, says = String(at), farSays = says, code = 'limit_exceeded' } = bounds;
  return async (bench) => {
    const outcome = (size: number) =>
      attempt(size, bench).then(
        () => 'taken',
        (error) => `${error.code}: ${error.message}`.slice(0, 500),
      );
    const refused = (words: string) => expect.stringMatching(`^${code}: .*\\b${words}\\b`);
    const outcomes = [await outcome(at), await outcome(at + 1), await outcome(far)];
    expect(outcomes).toEqual(['taken', refused(says), refused(farSays)]);
  };
}

/** Calls `make` for each number below `count`, a few at a time. */
export async function inGroups(count: number, make: (index: number) => Promise<unknown>): Promise<void> {
  for (let done = 0; done < count; done += 20)
    await Promise.all(times(Math.min(20, count - done), (index) => make(done + index)));
}

/** Copies the organization's latest row of a table, for records that would take long to make one by one. */
export function copyRow({ id, sql }: Bench, table: string, count: number, uniqueColumn?: string) {
  const unique = uniqueColumn ? `, '${uniqueColumn}', 'copy-' || n` : '';
  return sql(
    `INSERT INTO caregate.${table}
     SELECT copy.* FROM (SELECT row FROM caregate.${table} AS row WHERE organization_id = $1 ORDER BY id DESC LIMIT 1) AS latest,
       generate_series(1, $2) AS n,
       json_populate_record(row, json_build_object('id', left((row).id::text, 24) || lpad(to_hex(n), 12, '0')${unique})) AS copy`,
    [id, count],
  );
}

export const nested = (depth: number): object => (depth === 1 ? {} : { a: nested(depth - 1) });

/** An object whose JSON has this many bytes, and fewer characters. */
export const objectOf = (size: number) => ({ a: 'é'.repeat(100) + 'x'.repeat(size - 208) });

export const keyed = <Value>(count: number, make: (index: number) => Value) =>
  Object.fromEntries(times(count, (index) => [`k${index}`, make(index)]));

export const noop = { type: 'set', values: {} };

export const workflowOf = (steps: object[]) => JSON.stringify({ key: 'w', steps });
