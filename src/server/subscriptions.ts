import { createSourceEventStream, type ExecutionResult, locatedError } from 'graphql';

import { AppError } from '../lib/errors.js';
import type { Context } from '../schema/context.js';
import type { Audiences, Resolved } from './audiences.js';
import type { Prepared } from './documents.js';

/** About how much is resolved ahead of a subscriber, and so the most that a slow one holds. */
const CHARACTERS_AHEAD = 256 * 1024;
const FIRST_HELPING = 8;
const LARGEST_HELPING = 250;

type Finish = (result: Resolved) => Resolved | Promise<Resolved>;

/**
 * Like graphql-js's `subscribe`, for sources that yield pages. A page's updates are resolved together, so they share
 * their statements; one at a time, each would wait for a round trip of its own.
 *
 * Aborting `stream` ends the subscription, and an AppError as the reason is sent as its last result.
 */
export async function subscribe(
  audiences: Audiences,
  prepared: Prepared,
  context: Context,
  stream: AbortController,
  finish: Finish,
): Promise<ExecutionResult | AsyncGenerator<Resolved>> {
  const source = await createSourceEventStream({ ...prepared.args, contextValue: context }).catch((error: unknown) => ({
    errors: [locatedError(error, undefined)],
  }));
  if (!(Symbol.asyncIterator in source)) {
    stream.abort();
    return finish(source);
  }
  const { signal } = stream;

  async function* results(pages: AsyncIterable<unknown>): AsyncGenerator<Resolved> {
    const seat = audiences.seat(prepared, context);
    let helping = FIRST_HELPING;
    try {
      for await (const page of pages) {
        const updates: unknown[] = Array.isArray(page) ? [...(page as unknown[])] : [page]; // isArray() gives any[].
        while (updates.length > 0 && !signal.aborted) {
          const resolved = await Promise.all(updates.splice(0, helping).map(seat.resolve));
          const longest = Math.max(...resolved.map((result) => result.stringify?.().length ?? CHARACTERS_AHEAD));
          helping = Math.min(Math.ceil(CHARACTERS_AHEAD / longest), LARGEST_HELPING);
          // Taken off the list as they go, since a waiting generator keeps what its variables hold.
          while (!signal.aborted && resolved[0]) {
            const finished = finish(resolved[0]);
            resolved.shift();
            const result = finished instanceof Promise ? await finished : finished;
            yield result;
            // Going on would move the client's cursor past an update that it never got.
            if (result.errors?.some(({ extensions }) => extensions.code === 'unavailable')) return;
          }
        }
      }
      if (signal.reason instanceof AppError) throw signal.reason;
    } catch (error) {
      yield await finish({ errors: [locatedError(error, undefined)] });
    } finally {
      seat.leave();
      stream.abort();
    }
  }

  // A generator's own return() waits for the next value, which may never come, and does nothing before the first.
  const generator = results(source);
  const end = generator.return.bind(generator);
  generator.return = (value) => {
    stream.abort();
    return end(value);
  };
  return generator;
}
