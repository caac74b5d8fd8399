import { createClient } from 'graphql-ws';
import { Pool } from 'undici';
import WebSocket from 'ws';

import type { Bench } from './bench.js';
import { CALLERS, PATIENCE_MS } from './load.js';
import { createTally } from './tally.js';

/** Runs an operation with one root field, and gives that field's value. Any error is thrown. */
export type Request = <Result>(query: string, variables?: object) => Promise<Result>;

/** Not `fetch`, which would take much of the CPU that the servers need. */
export function connect(bench: Bench, url: string, key: string): Request {
  const pool = new Pool(url, { connections: CALLERS, headersTimeout: PATIENCE_MS });
  bench.defer(() => pool.destroy());
  const headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  return async <Result>(query: string, variables?: object) => {
    const body = JSON.stringify({ query, variables });
    const response = await pool.request({ method: 'POST', path: '/graphql', headers, body });
    const { data, errors } = JSON.parse(await response.body.text());
    if (errors) throw new Error(JSON.stringify(errors));
    return Object.values<Result>(data)[0]!;
  };
}

/** Subscribes on a socket. The function that it gives waits until that many updates have come in all. */
export function countUpdates(bench: Bench, url: string, key: string, query: string, variables: { after: string }) {
  const socket = createClient({
    url: `${url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: { authorization: `Bearer ${key}` },
    retryAttempts: 0,
  });
  bench.defer(() => socket.dispose());
  const updates = createTally('updates');
  const fail = (cause: unknown) => updates.fail(new Error('The subscription failed.', { cause }));
  socket.subscribe(
    { query, variables },
    { next: ({ errors }) => (errors ? fail(errors) : updates.add()), error: fail, complete() {} },
  );
  return updates.reach;
}
