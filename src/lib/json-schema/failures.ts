import type { ErrorObject } from 'ajv';

import { schemaLimits } from './limits.js';

/** A keyword that failed, and the way to the value it failed on, from the outside in. */
export type Failure = { error: ErrorObject; onName?: true } | { key: string | number; inner: Failure };

/** All that a subschema found, as one entry in the error list of the subschema around it. */
export interface Outcome {
  heldBy: string;
  failures: Failure[];
}

export type Entry = ErrorObject | Outcome;

const UNREPORTED: Outcome = { heldBy: '', failures: [] };

/**
 * Adds a failed subschema to its parent's list. ajv tells success from failure by the length of that list, so there
 * is always one more entry, but a list that is already long enough to report gets an empty one.
 */
export function addOutcome(parent: Entry[] | null, own: Entry[], heldBy: string, key?: string | number): Entry[] {
  const list = parent ?? [];
  if (list.length >= schemaLimits.errors && !isChoice(heldBy)) {
    list.push(UNREPORTED);
    return list;
  }
  let failures = failuresOf(own);
  if (heldBy === 'propertyNames') failures = failures.map((failure) => ({ ...failure, onName: true }));
  if (key !== undefined) failures = failures.map((inner) => ({ key, inner }));
  list.push({ heldBy, failures });
  return list;
}

export function failuresOf(entries: readonly Entry[]): Failure[] {
  const failures: Failure[] = [];
  let branches: Failure[][] = [];
  for (const entry of entries) {
    if (failures.length >= schemaLimits.errors) break;
    if ('heldBy' in entry) {
      if (isChoice(entry.heldBy)) branches.push(entry.failures);
      else if (entry.heldBy !== 'contains') failures.push(...entry.failures);
    } else if (isChoice(entry.keyword)) {
      failures.push(...((entry.params.passingSchemas ? undefined : intendedBranch(branches)) ?? [{ error: entry }]));
      branches = [];
    } else if (failures.length === 0 || (entry.keyword !== 'if' && entry.keyword !== 'propertyNames')) {
      // Those two only repeat that something inside them failed.
      failures.push({ error: entry });
    }
  }
  return failures.slice(0, schemaLimits.errors);
}

function isChoice(keyword: string): boolean {
  return keyword === 'anyOf' || keyword === 'oneOf';
}

/** The one alternative that the value was meant for, if its type or a fixed property rules out all the others. */
function intendedBranch(branches: Failure[][]): Failure[] | undefined {
  const fails = (failure: Failure, keyword: string) => 'error' in failure && failure.error.keyword === keyword;
  const rulesOut = (failure: Failure) =>
    'inner' in failure ? fails(failure.inner, 'const') : fails(failure, 'type') || fails(failure, 'const');
  const left = branches.filter((branch) => !branch.some(rulesOut));
  return left.length === 1 ? left[0] : undefined;
}
