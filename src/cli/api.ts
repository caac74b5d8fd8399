import { z } from 'zod';

import { messageOf, SetupError } from '../lib/errors.js';

/** The gateway said no. */
export class ApiError extends SetupError {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Runs an operation with one root field, and gives that field's value. */
export type Api = <Result>(query: string, variables?: object) => Promise<Result>;

const answer = z.object({
  data: z.record(z.string(), z.unknown()).nullish(),
  errors: z.array(z.object({ message: z.string(), extensions: z.object({ code: z.string() }) })).optional(),
});

/** The command is an ordinary client of the public API. */
export function connectApi(baseUrl: string, key: string): Api {
  const url = `${baseUrl.replace(/\/(graphql\/?)?$/, '')}/graphql`;
  return async <Result>(query: string, variables?: object) => {
    const response = await fetch(url, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
      body: JSON.stringify({ query, variables }),
      // A body may hold credentials, which must not follow a redirect to another host.
      redirect: 'error',
      signal: AbortSignal.timeout(60_000),
    }).catch((error: unknown) => {
      throw new SetupError(
        `Cannot reach ${url}: ${messageOf(error instanceof Error ? (error.cause ?? error) : error)}`,
      );
    });
    const { data, errors: [error] = [] } = answer.safeParse(await response.json().catch(() => null)).data ?? {};
    if (error) throw new ApiError(error.extensions.code, error.message);
    if (!data) throw new SetupError(`${url} answered with HTTP ${response.status}, and not as Caregate does.`);
    return Object.values(data)[0] as Result; // The caller's selection decides it.
  };
}
