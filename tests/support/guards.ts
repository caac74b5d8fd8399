import type { IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';

import { onTestFinished } from 'vitest';
import WebSocket from 'ws';

import type { RuntimeOptions } from '../../src/cli/runtime.js';
import type { GuardSettings } from '../../src/server/guards/settings.js';
import { type App, PLATFORM_KEY } from './app.js';
import type { Client } from './client.js';
import { openEventStream, openSocket } from './wire.js';

/** A gateway with these settings, which accepts keys only, and closes with the test. */
export async function guardedNode(app: App, guards: GuardSettings, more: Partial<RuntimeOptions> = {}) {
  const trust = { platformKey: PLATFORM_KEY, issuers: [] };
  const node = await app.addNode({
    gateway: { host: '127.0.0.1', port: 0, graphiql: {}, trust, guards },
    workers: false,
    ...more,
  });
  onTestFinished(() => node.close());
  return node;
}

/** The first result of one query, over POST, GET, server-sent events and a socket. */
export async function onEveryTransport(client: Client, query: string, variables: object = {}) {
  const search = new URLSearchParams({ query, variables: JSON.stringify(variables) });
  const got = await fetch(`${client.url}/graphql?${search}`, { headers: { authorization: `Bearer ${client.secret}` } });
  return [
    (await client.post('/graphql', { query, variables })).body,
    await got.json(),
    (await (await openEventStream(client, query, variables)).read(1))[0],
    await (await openSocket(client)).run(query, variables),
  ];
}

/** Opens a socket and says how far it got: `ack`, the reason it was closed with, or the HTTP refusal. */
export function knock({ url, secret }: Pick<Client, 'url' | 'secret'>, headers: Record<string, string> = {}) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', { headers });
  onTestFinished(() => socket.terminate());
  return new Promise<unknown>((resolve) => {
    const init = { type: 'connection_init', payload: { authorization: `Bearer ${secret}` } };
    socket
      .on('error', () => undefined)
      .on('open', () => socket.send(JSON.stringify(init)))
      .on('message', () => resolve('ack'))
      .on('close', (code, reason) => resolve(`${code} ${String(reason)}`))
      .on('unexpected-response', (_, response: IncomingMessage) =>
        resolve(json(response).then((body) => ({ status: response.statusCode, headers: response.headers, body }))),
      );
  });
}

export const refusal = (code: string, more: object = {}) => ({
  errors: [{ extensions: { code, ...more } }],
});
