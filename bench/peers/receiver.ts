import { createHmac } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

import { createTally } from '../harness/tally.js';
import { listen } from './listen.js';

const SIGNED_WITH = ['webhook-id', 'webhook-timestamp', 'webhook-signature'];

const received = createTally('webhooks');
const seen = new Set<string>();
let key = Buffer.alloc(0);
let first: object | undefined;

/** Standard Webhooks, with Node's own HMAC: a slow receiver would hide the difference between the senders. */
function receive({ url, headers }: IncomingMessage, body: string): void {
  const [id, timestamp, signature] = SIGNED_WITH.map((name) => headers[name]);
  if (signature !== `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`)
    return received.fail(new Error(`The signature of ${id} is wrong.`));
  first ??= { body, headers: Object.fromEntries(SIGNED_WITH.map((name) => [name, headers[name]])) };
  // A repeat does not count.
  if (seen.size < seen.add(`${url} ${id}`).size) received.add();
}

/** PUT sets the secret. `GET /<count>` waits until that many have come, and answers with the first. */
async function control(request: IncomingMessage): Promise<object | undefined> {
  if (request.method === 'PUT') key = Buffer.from((await text(request)).replace('whsec_', ''), 'base64');
  else await received.reach(Number(request.url!.slice(1)));
  return first;
}

const server = createServer({ keepAliveTimeout: 600_000 }, (request, response) => {
  if (request.method === 'POST') {
    let body = '';
    request.setEncoding('utf8').on('data', (chunk) => (body += chunk));
    request.on('end', () => (receive(request, body), response.writeHead(204).end()));
  } else {
    control(request).then(
      (answer) => response.end(JSON.stringify(answer ?? null)),
      (error: Error) => response.writeHead(500).end(error.message),
    );
  }
});
listen(server);
