import { createSourceEventStream, execute, type ExecutionArgs, type ExecutionResult, locatedError } from 'graphql';

import { AppError } from '../lib/errors.js';

type Finish = (result: ExecutionResult) => ExecutionResult | Promise<ExecutionResult>;

/**
 * Like graphql-js's `subscribe`, for sources that yield pages. A page's updates are resolved together, so they share
 * their statements; one at a time, each would wait for a round trip of its own.
 *
 * Aborting `stream` ends the subscription, and an AppError as the reason is sent as its last result.
 */
export async function subscribe(
  args: ExecutionArgs,
  stream: AbortController,
  finish: Finish,
): Promise<ExecutionResult | AsyncGenerator<ExecutionResult>> {
  const source = await createSourceEventStream(args).catch((error: unknown) => ({
    errors: [locatedError(error, undefined)],
  }));
  if (!(Symbol.asyncIterator in source)) {
    stream.abort();
    return finish(source);
  }
  const { signal } = stream;

  async function* results(pages: AsyncIterable<unknown>): AsyncGenerator<ExecutionResult> {
    try {
      for await (const page of pages) {
        const updates: unknown[] = Array.isArray(page) ? page : [page];
        for (const result of await Promise.all(updates.map(async (rootValue) => execute({ ...args, rootValue })))) {
          if (signal.aborted) break;
          const finished = await finish(result);
          yield finished;
          // Going on would move the client's cursor past an update that it never got.
          if (finished.errors?.some(({ extensions }) => extensions.code === 'unavailable')) return;
        }
      }
      if (signal.reason instanceof AppError) throw signal.reason;
    } catch (error) {
      yield await finish({ errors: [locatedError(error, undefined)] });
    } finally {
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
