import { Agent, type IncomingMessage, request } from 'node:http';
import { json } from 'node:stream/consumers';

import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { createClient } from 'graphql-ws';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';

import * as generated from '../generated/graphql.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- Ad hoc queries and error extensions have no generated types. */
type Untyped = any;
/* eslint-enable @typescript-eslint/no-explicit-any */

/** The first error of a response, with its extensions as properties: `rejects.toMatchObject({ code: 'conflict' })`. */
export class RequestError extends Error {
  [extension: string]: Untyped;

  constructor(query: string, { message, extensions }: Untyped, status?: number) {
    super(message);
    Object.assign(this, extensions, { status });
    this.stack += `\n\nRequest ${extensions?.requestId} was:\n${query}`;
  }
}

type Root<Result> = NonNullable<Result[Exclude<keyof Result, '__typename'>]>;
type Argument<Variables> = Variables extends { input: infer Input } ? Input : Variables;

/** `mutation CompleteTask($input: …)` in tests/operations becomes `client.completeTask(input)`, giving its root field. */
type Methods = {
  [
    Name in keyof typeof generated as Name extends `${infer Operation}Document` ? Uncapitalize<Operation> : never
  ]: (typeof generated)[Name] extends DocumentTypeDecoration<infer Result, infer Variables>
    ? (argument?: Argument<Variables>) => Promise<Root<Result>>
    : never;
};

const operations = Object.entries(generated)
  .filter(([name]) => name.endsWith('Document'))
  .map(([name, document]) => {
    const text = String(document);
    const method = name[0]!.toLowerCase() + name.slice(1, -'Document'.length);
    return { method, text, takesInput: text.includes('($input:') };
  });

/** It lets go of an idle connection long before a server would, so no request races with the closing. */
const agent = new Agent({ keepAlive: true, timeout: 4000 });

/** For the bulk of the tests' requests, as `fetch` takes several times the processor's time. */
async function postLightly(url: string, headers: Record<string, string>, body: unknown) {
  const options = { method: 'POST', agent, headers: { accept: '*/*', 'content-type': 'application/json', ...headers } };
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    request(url, options, resolve).on('error', reject).end(JSON.stringify(body)),
  );
  return { status: response.statusCode, body: (await json(response)) as Untyped };
}

/** `register`, if given, is awaited with each operation's text before `query` or `subscribe` sends it. */
export function connect(
  url: string,
  secret?: string,
  extraHeaders: Record<string, string> = {},
  register?: (text: string) => Promise<unknown>,
) {
  const headers = { ...(secret === undefined ? {} : { authorization: `Bearer ${secret}` }), ...extraHeaders };

  /** The whole response, whatever it is. */
  async function post(path: string, body: unknown, more: Record<string, string> = {}) {
    const response = await fetch(url + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers, ...more },
      body: typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
    });
    return { status: response.status, headers: response.headers, body: (await response.json()) as Untyped };
  }

  /** The response's `data`; throws RequestError if it has errors. */
  async function query(text: string, variables?: unknown): Promise<Untyped> {
    if (register) await register(text);
    const { status, body } = await postLightly(`${url}/graphql`, headers, { query: text, variables });
    if (body.errors) throw new RequestError(text, body.errors[0], status);
    return body.data;
  }

  /**
   * Subscribes on a socket of its own, which closes with the test. Pass `after` (see `updateCursor`) to be sure of
   * what it covers, as the protocol does not acknowledge a subscription.
   */
  function subscribe(document: { toString(): string }, variables?: Record<string, unknown>) {
    const text = document.toString();
    const stream = {
      updates: [] as Untyped[],
      error: undefined as RequestError | undefined,
      closed: undefined as { code: number; reason: string } | undefined,
      /** Waits until `count` updates have come, and gives all there are. */
      async take(count: number) {
        await expect.poll(() => stream.error ?? stream.closed ?? Math.min(stream.updates.length, count)).toBe(count);
        return stream.updates;
      },
      close: () => socket.dispose(),
    };
    const socket = createClient({
      url: `${url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: headers,
      retryAttempts: 0,
      on: { closed: ({ code, reason }: Untyped) => (stream.closed = { code, reason }) },
    });
    const start = () =>
      socket.subscribe(
        { query: text, variables },
        {
          next({ data, errors }) {
            if (errors) stream.error = new RequestError(text, errors[0]);
            else stream.updates.push(Object.values(data!)[0]);
          },
          error(reason) {
            if (Array.isArray(reason)) stream.error = new RequestError(text, reason[0]);
          },
          complete() {},
        },
      );
    if (register) register(text).then(start, (error) => (stream.error = error));
    else start();
    onTestFinished(() => Promise.resolve(stream.close()).catch(() => undefined));
    return stream;
  }

  const methods = operations.map(({ method, text, takesInput }) => [
    method,
    async (argument?: object) => Object.values(await query(text, takesInput ? { input: argument ?? {} } : argument))[0],
  ]);

  return { ...(Object.fromEntries(methods) as Methods), url, secret, post, query, subscribe };
}

export type Client = ReturnType<typeof connect>;
