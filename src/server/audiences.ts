import { RequestCache } from '@pothos/plugin-scope-auth';
import { execute, type ExecutionResult, type OperationDefinitionNode } from 'graphql';

import type { Actor, Caller } from '../core/access/caller.js';
import { remember } from '../lib/collections.js';
import { isObject } from '../lib/json.js';
import { Context } from '../schema/context.js';
import type { Prepared } from './documents.js';
import { variablesBelowRoot } from './selections.js';

/** Long enough for all who keep up. One who comes later resolves the update afresh. */
const SHARED_MS = 1000;

/** `stringify` is also how Yoga takes text that is ready. */
export interface Resolved extends ExecutionResult {
  stringify?: () => string;
}

export const textOf = (result: Resolved) => result.stringify?.() ?? JSON.stringify(result);

/** The subscribers on this node who would each get the same result for an update. */
interface Audience {
  key: string;
  size: number;
  /** Set once a resolver has asked who the subscriber is. From then on, each principal needs an audience of its own. */
  personal: boolean;
  /** By the update's cursor. Nothing where the result turned out to be one subscriber's alone. */
  results: Map<string, Promise<Resolved | undefined>>;
}

export interface Seat {
  resolve: (update: unknown) => Promise<Resolved>;
  leave: () => void;
}

/** Reports each read of the principal's ID. A result that was computed without one is the same for anyone with these rights. */
class WatchedContext extends Context {
  private readonly watched: Caller;

  constructor({ services, origin, caller }: Context, onRead: () => void) {
    const watched = Object.defineProperty({ ...caller }, 'principalId', { get: () => (onRead(), caller.principalId) });
    super(services, { actor: watched }, origin);
    this.watched = watched;
  }

  override get caller(): Caller {
    return this.watched;
  }
}

/** Everything about the actor but who it is, so that a field added to Actor parts audiences without being listed here. */
const rightsOf = (actor: Actor) =>
  JSON.stringify({ ...actor, principalId: null }, (_, value: unknown) =>
    value instanceof Set || value instanceof Map ? [...value] : value,
  );

function serialised(result: ExecutionResult): Resolved {
  if (result.errors) return result;
  const text = JSON.stringify(result);
  return { data: result.data, stringify: () => text };
}

/** Has subscribers with the same operation, variables and rights share one resolution and serialisation of each update. */
export class Audiences {
  private readonly audiences = new Map<string, Audience>();
  private readonly numbers = new WeakMap<OperationDefinitionNode, number>();
  private count = 0;

  seat({ args, operation }: Prepared, context: Context): Seat {
    async function resolveIn(contextValue: Context, rootValue: unknown): Promise<Resolved> {
      // Pothos remembers every check for as long as the context lives, and a subscription's may live for weeks.
      RequestCache.clearForContext(contextValue);
      return serialised(await execute({ contextValue, rootValue, ...args }));
    }
    const { actor } = context.identity;
    // What a partner or an elevated operator reads is recorded for that reader, and a cursor is one subscriber's own.
    if (!actor || actor.partner || actor.elevationId !== undefined || context.updateCursor !== undefined)
      return { resolve: (update) => resolveIn(context, update), leave() {} };

    const variables = Object.fromEntries(
      variablesBelowRoot(args, operation).map((name) => [name, args.variableValues?.[name]]),
    );
    const number = remember(this.numbers, operation, () => ++this.count);
    const common = this.join(`${number} ${rightsOf(actor)} ${JSON.stringify(variables)}`);
    let own: Audience | undefined;
    let watched: Context | undefined;
    let left = false;

    const resolve = async (update: unknown): Promise<Resolved> => {
      const cursor = isObject(update) ? update.cursor : undefined;
      if (left || common.size === 1 || typeof cursor !== 'string') return resolveIn(context, update);
      const audience = common.personal ? (own ??= this.join(`${common.key} ${actor.principalId}`)) : common;
      const known = audience.results.get(cursor);
      if (known)
        return (await known) ?? (audience === common && common.personal ? resolve(update) : resolveIn(context, update));

      const result = resolveIn((watched ??= new WatchedContext(context, () => (common.personal = true))), update);
      // An error carries its subscriber's request ID.
      const shared = result.then(
        (each) => (each.errors || audience.personal ? undefined : each),
        () => undefined,
      );
      audience.results.set(cursor, shared);
      void shared.then(() => setTimeout(() => audience.results.delete(cursor), SHARED_MS).unref());
      return result;
    };
    const leave = () => {
      left = true;
      for (const audience of own ? [common, own] : [common])
        if (--audience.size === 0) this.audiences.delete(audience.key);
    };
    return { resolve, leave };
  }

  private join(key: string): Audience {
    const audience = remember(this.audiences, key, () => ({ key, size: 0, personal: false, results: new Map() }));
    audience.size += 1;
    return audience;
  }
}
