import { once } from 'node:events';

import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';

import type { Client } from './client.js';

/** A graphql-ws connection, message by message, for what a well-behaved client would never do. */
export async function openSocket({ url, secret }: Pick<Client, 'url' | 'secret'>) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  const messages: ReturnType<typeof JSON.parse>[] = [];
  socket.on('message', (data: Buffer) => messages.push(JSON.parse(data.toString())));
  const closed = new Promise((resolve) => socket.once('close', (code, why) => resolve({ code, reason: String(why) })));
  const send = (message: object) => socket.send(JSON.stringify(message));
  await once(socket, 'open');
  send({ type: 'connection_init', payload: { authorization: `Bearer ${secret}` } });
  await once(socket, 'message');
  expect(messages.splice(0)).toEqual([{ type: 'connection_ack' }]);

  let ids = 0;
  function start(query: string, variables?: unknown): string {
    send({ id: String(++ids), type: 'subscribe', payload: { query, variables } });
    return String(ids);
  }

  /** The first result of an operation. */
  async function run(query: string, variables?: unknown) {
    const id = start(query, variables);
    const answer = () => messages.find((message) => message.id === id);
    await expect.poll(answer).toBeDefined();
    return answer().payload;
  }

  return { socket, messages, closed, send, start, run };
}

/** A subscription over server-sent events. `results` fills only while `read` is awaited. */
export async function openEventStream({ url, secret }: Pick<Client, 'url' | 'secret'>, query: string, variables = {}) {
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const response = await fetch(`${url}/graphql`, {
    method: 'POST',
    headers: { authorization: `Bearer ${secret}`, accept: 'text/event-stream', 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables }),
    signal: controller.signal,
  });
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  const results: ReturnType<typeof JSON.parse>[] = [];
  let rest = '';

  /** Reads until there are `count` results or the stream ends. */
  async function read(count = Infinity) {
    while (results.length < count) {
      const { done, value } = await reader.read();
      if (done) break;
      const lines = (rest + value).split('\n');
      rest = lines.pop()!;
      results.push(...lines.filter((line) => line.startsWith('data: ')).map((line) => JSON.parse(line.slice(6))));
    }
    return results;
  }

  return { read, close: () => controller.abort() };
}
