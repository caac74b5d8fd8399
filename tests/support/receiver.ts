import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

import { expect, onTestFinished } from 'vitest';

export interface Received {
  method: string;
  /** With its query. */
  path: string;
  headers: Record<string, string>;
  body: string;
  /** The body, parsed. */
  readonly json: ReturnType<typeof JSON.parse>;
}

/** A status, or a whole response. A body that is not text is sent as JSON. */
export type Response = number | { status?: number; headers?: Record<string, string>; body?: unknown };

type Responder = (request: Received, raw: ServerResponse) => Response | Promise<Response>;

/** An HTTP server on loopback that keeps what it is sent, and closes with the test. Set `respond` at any time. */
export async function startReceiver(
  respond: Responder = () => 200,
  defer: (close: () => void) => void = onTestFinished,
) {
  const requests: Received[] = [];
  const server = createServer(async (incoming, outgoing) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const request: Received = {
      method: incoming.method!,
      path: incoming.url!,
      headers: incoming.headers as Record<string, string>,
      body,
      get json() {
        return JSON.parse(body);
      },
    };
    // Matchers that copy a request must not trip over a body that is not JSON.
    requests.push(Object.defineProperty(request, 'json', { enumerable: false }));
    const given = await receiver.respond(request, outgoing);
    const { status = 200, headers = {}, body: answer = '' } = typeof given === 'number' ? { status: given } : given;
    const isText = typeof answer === 'string';
    outgoing.writeHead(status, { ...(isText ? {} : { 'content-type': 'application/json' }), ...headers });
    outgoing.end(isText ? answer : JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  const receiver = {
    url: `http://127.0.0.1:${port}`,
    port,
    server,
    requests,
    respond,
    /** Waits until `count` requests have come, and gives all there are. */
    async take(count: number) {
      await expect.poll(() => requests.length).toBeGreaterThanOrEqual(count);
      return requests;
    },
    /** Leaves requests unanswered until the function that it gives is called. */
    hold() {
      let release: (response?: Response) => void = () => {};
      const released = new Promise<Response>((resolve) => (release = (response = 200) => resolve(response)));
      receiver.respond = () => released;
      return release;
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  defer(receiver.close);
  return receiver;
}
