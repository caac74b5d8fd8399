import { required } from '../../lib/collections.js';
import type { JsonObject } from '../../lib/json.js';
import type { Facts } from '../facts.js';
import type { Frame, Scope, Thread } from '../state.js';
import type { Ledger } from './ledger.js';

/** Where a thread stands among the others. It is worked out on the way down, and never stored. */
export interface Place {
  thread: Thread;
  outer?: Place;
  /** What the paths of its steps begin with. */
  prefix: string;
  parentId: string | null;
  compensating: boolean;
}

export function rootPlace(thread: Thread): Place {
  return { thread, prefix: '', parentId: null, compensating: false };
}

export function placeInside(outer: Place, frame: Frame, name: string, thread: Thread): Place {
  const prefix = `${outer.prefix}${outer.thread.at}/${name}/`;
  return { thread, outer, prefix, parentId: frame.runId, compensating: outer.compensating };
}

/** Outermost first. */
export function threadsDownTo(place: Place): Thread[] {
  return place.outer ? [...threadsDownTo(place.outer), place.thread] : [place.thread];
}

export const scopesOf = (place: Place): Scope[] => threadsDownTo(place).flatMap(({ scope }) => scope ?? []);

/** Where the results of this thread's steps go. */
export const ownScope = (place: Place): Scope => required(scopesOf(place).at(-1), 'the root scope');

/** The inner scopes win. A step may be called `__proto__`, so results are never assigned by key. */
export function merge(scopes: Scope[]): Scope {
  return {
    results: Object.fromEntries(scopes.flatMap(({ results }) => Object.entries(results))),
    item: scopes.findLast(({ item }) => item)?.item,
    index: scopes.findLast(({ index }) => index !== undefined)?.index,
  };
}

/** `steps` and `item` are put together when they are read, and a paged output is loaded only if it is. */
export function factsAt({ turn, pages }: Ledger, place: Place): Facts {
  const { event, input, execution } = turn.facts;
  let scope: Scope | undefined;
  const seen = () => (scope ??= merge(scopesOf(place)));
  let steps: JsonObject | undefined;
  return {
    event,
    trigger: event,
    input,
    execution,
    get index() {
      return seen().index;
    },
    get item() {
      const { item } = seen();
      return item && pages.recall(item);
    },
    get steps() {
      return (steps ??= Object.fromEntries(
        Object.entries(seen().results).map(([id, { status, error = null, output }]) => [
          id,
          {
            status,
            error,
            get output() {
              return pages.recall(output);
            },
          },
        ]),
      ));
    },
  };
}
