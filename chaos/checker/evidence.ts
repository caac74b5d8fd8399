import type { Journal } from '../journal.js';
import type { Stored } from './stored.js';

export interface Evidence extends Journal, Stored {
  /** What Caregate's own verification found. */
  auditProblems: string[];
}

export interface Statement {
  claim: string;
  /** Gives each case against the claim. */
  violations(evidence: Evidence): Iterable<string>;
  /** What the claim was tested on. A zero means that the run has not shown it. */
  witnesses(evidence: Evidence): Record<string, number>;
  /** Faults that this check must notice, and no other. Each gives the parts of the evidence that it replaces. */
  plants: Record<string, (evidence: Evidence) => Partial<Evidence>>;
}

export const count = <Item>(items: Item[], test: (item: Item) => unknown) => items.filter(test).length;

/** Gives a look-up, which has an empty list for an unknown key. */
export function indexBy<Item>(items: Item[], keyOf: (item: Item) => unknown): (key: string) => Item[] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return (key) => groups.get(key) ?? [];
}

/** A copy in which the first item that passes the test is changed. */
export function changeOne<Item>(items: Item[], test: (item: Item) => unknown, change: (item: Item) => Partial<Item>) {
  const chosen = items.find(test);
  return items.map((item) => (item === chosen ? { ...item, ...change(item) } : item));
}
