import { hasCode, isTemporary } from '../../src/client/errors.js';
import { createClient } from '../../src/client/index.js';
import type { Run } from '../run.js';

export type Caller = ReturnType<typeof openCaller>;

export function openCaller(run: Run, url: string, token: string) {
  const client = createClient({ url, token, retries: 0, retryDelayMs: 100, maxRetryDelayMs: 1000 });
  run.defer(client.close);

  /** Sends an operation until it is answered, and gives its one root field. It must be safe to repeat. */
  async function insist<Result>(text: string, variables: Record<string, unknown> = {}, idempotencyKey?: string) {
    for (let tries = 1; ; tries++) {
      try {
        const data = await client.mutate<Record<string, Result>>(text, variables, {
          idempotencyKey,
          signal: run.signal,
        });
        return { result: Object.values(data)[0]!, tries };
      } catch (error) {
        if (hasCode(error, 'internal_error')) run.journal.incidents.push(`${text} gave ${String(error)}`);
        else if (!isTemporary(error)) throw error;
        await run.pause(Math.min(100 * tries, 1000));
      }
    }
  }

  return {
    insist,
    subscribe: client.subscribe,
    query: async <Result>(text: string, variables?: Record<string, unknown>) =>
      (await insist<Result>(text, variables)).result,
    /** Runs a mutation once, however often it has to be sent. */
    async mutate<Result>(field: string, input: object, selection = '__typename'): Promise<Result> {
      const type = `${field[0]!.toUpperCase()}${field.slice(1)}Input`;
      const text = `mutation ($input: ${type}!) { ${field}(input: $input) { ${selection} } }`;
      return (await insist<Result>(text, { input }, crypto.randomUUID())).result;
    },
  };
}
